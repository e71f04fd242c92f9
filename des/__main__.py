from des.cli import main

main()
