from rollplan_cli import main

main()
