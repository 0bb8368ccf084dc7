from packcore.ui import router

router.forward("export")
