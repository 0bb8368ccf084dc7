from packcore.ui import router

router.forward("methods", "Compare", in_more=True)
