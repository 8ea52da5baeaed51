from maia_cloudmask.cli.main import main

main()
