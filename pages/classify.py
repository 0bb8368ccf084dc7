from packcore.ui import router

router.forward("ask", "About")
