"""Which files the user has, and which of them are ingested.

A scene's files make an `Entry`, and what ingest made of them is a `Record`. Both are in `records`.

What the user has, going by names, sizes and dates:
    folders, links      walking folders, and reading lists of URLs
    granule_folders     an entry for each MODIS granule
    tile_folders        an entry for each of MAIAC's kernel tiles
    scene_folders       an entry for each scene in scene files and stacks
    scene_times         the times in those files, remembered between runs

What is ingested:
    ingested            the segments that store scenes and records, and a job's manifest of them
    area_records        all the records of one area
    mosaics             the ingested tiles of a DOY bin, put together
    version_1           taking over what format version 1 stored

What a run must therefore do:
    record_matching     whether a record stands for an entry's files, or they need reading
    selection           the entries that an area uses: those found, and those kept without files
    job_inputs          those entries by DOY bin, with the digests that make Snakemake redo a job
    file_list           one job's entries, as the plan saves them for it
"""
