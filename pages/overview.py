from packcore.ui import router

router.forward("findings", "Filter and order")
