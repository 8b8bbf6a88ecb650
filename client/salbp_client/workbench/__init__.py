"""The workbench: a page on loopback, and the server that holds the truth behind it.

`work` changes a project, `views` words it for the page, and `page` only shows and asks. The modules here keep
the session, run its searches and serve it.

May import `cluster`, `output`, the groups of options, and `salbpd` without its daemon.
"""
