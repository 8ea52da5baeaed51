"""Every method on the real sets in MCM_TEST_DATA, with whole scenes held out."""


def run(folder):
    from benchmarks.accuracy.__main__ import main

    main([], folder)
