"""Counts from anywhere: qps hands out the circuits of a cell, the user runs them, and qps scores the counts.

    handing_out.py   routes cells, names each circuit by its gates, and writes the folder to-run/
    archive.py       keeps what was handed out and what came back, where no rerun deletes it
    count_files.py   reads a file of counts, with ibm_results.py for the files of IBM's platform
    importing.py     checks counts against the circuits that were handed out, and stores them
    records.py       makes the records of the cells from the archive alone

Nothing here contacts a device or a provider.
"""
