from packcore.ui import router

router.forward("findings", "Findings")
