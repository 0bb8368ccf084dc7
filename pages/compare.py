from packcore.ui import router

router.forward("methods", "Compare")
