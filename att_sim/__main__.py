from att_sim.cli import main

main()
