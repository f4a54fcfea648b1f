from pstw_etl.cli import main

main()
