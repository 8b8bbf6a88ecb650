from salbpd.daemon.main import main

main(prog_name="salbpd")
