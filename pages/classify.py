from packcore.ui import router

router.forward("explain", "Rules")
