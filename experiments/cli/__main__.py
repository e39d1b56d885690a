from echoplay.experiments.cli import main

main()
