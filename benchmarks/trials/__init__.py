"""`clear-sky` beside `baseline` on Los Angeles, under made-up cloud, aerosol and changed ground."""


def run(folder):
    from benchmarks.trials.__main__ import main

    main([], folder)
