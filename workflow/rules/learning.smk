rule sample_pixels:
    """A DOY bin's share of a learned mask's training sample."""
    input:
        unpack(scene_inputs),
    output:
        sample=at("cache/samples/{method}/{doy_bin}.h5"),
    params:
        job=lambda w: job(
            "learning.sample",
            method=w.method,
            size=settings.learning.max_samples // len(area(w).bins),
            holdout=HOLDOUT,
            seed=settings.seed,
            typing=area(w).scene_settings(),
        ),
    log:
        at("logs/sample_pixels/{method}/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500 + SAMPLE_MEGABYTES, 600),
        runtime=minutes(5, 0.2),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule fit_model:
    """Gradient-boosted trees, and the importance of each input."""
    input:
        samples=for_each_bin("cache/samples/{method}/{doy_bin}.h5"),
    output:
        model=at("models/{method}.h5"),
        importance=at("verification/importance_{method}.csv"),
    params:
        job=lambda w: job("learning.fit", method=w.method, seed=settings.seed),
    log:
        at("logs/fit_model/{method}.log"),
    resources:
        mem_mb=megabytes(700 + SAMPLE_MEGABYTES),
        runtime=minutes(10 + settings.learning.max_samples / 1e5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
