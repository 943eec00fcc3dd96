"""Build, run and test the book. `python book/build.py --help` lists the commands."""

if __name__ == "__main__":  # each kernel imports this file, and must not pay for the commands
    from build_tools.commands import main

    main()
