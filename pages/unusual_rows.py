from packcore.ui import router

router.forward("findings", "Unusual rows", in_more=True)
