from packcore.ui import router

router.forward("ask", "About", in_more=True)
