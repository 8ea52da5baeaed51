rule write_report:
    """One self-contained page, and a CSV file for each of its plots."""
    input:
        unpack(report_inputs),
    output:
        page=at("report.html"),
        data=directory(at("report_data")),
    params:
        job=lambda w: job(
            "report.write",
            name=w.area,
            methods=settings.methods,
            typing=area(w).scene_settings(),
        ),
    log:
        at("logs/report.log"),
    resources:
        mem_mb=scene_megabytes(1000, 2500),
        runtime=minutes(20),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule try_class_count:
    """A DOY bin's counts by the published method, with another number of land classes."""
    input:
        unpack(klid_inputs),
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    output:
        counts=at("cache/classes/{classes}/{doy_bin}.h5"),
    params:
        job=lambda w: job("class_trials.count", **trial_settings(w)),
    log:
        at("logs/try_class_count/{classes}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(1000, 30),
        runtime=minutes(10, 0.5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule class_errors:
    """The thesis's Figure 19."""
    input:
        counts=trial_counts,
    output:
        table=at("classes.csv"),
        picture=at("classes.png"),
    params:
        job=lambda w: job("class_errors.draw"),
    log:
        at("logs/class_errors.log"),
    resources:
        mem_mb=scene_megabytes(600, 600),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
