from salbp_client.main import main

main()
