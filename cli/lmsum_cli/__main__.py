from lmsum_cli.main import main

main()
