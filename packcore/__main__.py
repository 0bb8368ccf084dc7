from packcore.cli import main

main()
