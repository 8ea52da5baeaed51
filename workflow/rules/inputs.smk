"""The files and settings of each job, from its wildcards."""


def granule_job(function):
    def job_of(wildcards):
        plan, doy_bin = area(wildcards), wildcards.doy_bin
        if doy_bin not in plan.bins:
            raise WorkflowError(f"No granule falls in DOY bin {doy_bin}.")
        settings = {"listing": plan.listing("scenes", doy_bin), "area": plan.definition}
        return ingest_job(function, plan.index.granules[doy_bin], **settings)

    return job_of


def water_map_scenes(wildcards):
    """Ancient, since other granules of these bins may come and go without changing the map."""
    bins = sorted({batch_of(scene)[-2:] for scene in area(wildcards).index.water_scenes})
    return [ancient(file(wildcards, manifest("scenes").format(doy_bin=each))) for each in bins]


def simulated_granules(wildcards):
    folders = [file(wildcards, f"simulated/granules/{batch}") for batch in batches(wildcards)]
    return folders if plan.simulated else []


def simulated_kernels(wildcards):
    return [file(wildcards, f"simulated/kernels/{wildcards.doy_bin}")] * plan.simulated_kernels


def for_each_kernel_bin(path):
    """Bins with kernels but no granules get a map too, so that a new granule rebuilds none."""
    return lambda w: [file(w, path.format(doy_bin=b)) for b in area(w).index.kernels]


def klid_inputs(wildcards):
    inputs = {"kernels": file(wildcards, manifest("kernels").format(**wildcards))}
    if not area(wildcards).area.water_file:
        inputs["water"] = file(wildcards, "cache/water.h5")
    return inputs


def klid_settings(wildcards):
    return {
        "doy_bin": int(wildcards.doy_bin),
        "area": area(wildcards).definition,
        "klid": area(wildcards).klid_settings(),
        "water_file": area(wildcards).own_file("water_file"),
    }


def later_ingests(wildcards):
    kinds = plan.ingest_kinds[1:]
    return [path for kind in kinds for path in for_each_bin(manifest(kind))(wildcards)]


def scene_inputs(wildcards):
    """All that a job needs to see its scenes as its method does."""
    method = wildcards.get("method")
    kinds = ["scenes"] + ["thermal"] * (method in THERMAL_METHODS)
    kinds += ["night"] * (method in NIGHT_METHODS)
    doy_bin = doy_bin_of(wildcards)
    inputs = {kind: file(wildcards, manifest(kind).format(doy_bin=doy_bin)) for kind in kinds}
    if area(wildcards).source != "flags":
        inputs["surface"] = file(wildcards, f"cache/surface/{doy_bin_of(wildcards)}.h5")
    return inputs


def mask_inputs(wildcards):
    inputs, method = scene_inputs(wildcards), wildcards.method
    if method in ALL_RECIPES:
        inputs["trained"] = file(wildcards, f"cache/thresholds/{method}/{doy_bin_of(wildcards)}.h5")
    if method in LEARNED_METHODS:
        inputs["trained"] = file(wildcards, f"models/{method}.h5")
    return inputs


def counts_of_bin(wildcards):
    """Products come after these, because making them anew discards the bin's products."""
    return file(wildcards, f"cache/counts/{wildcards.method}/{doy_bin_of(wildcards)}.h5")


def mask_settings(wildcards):
    return {
        "method": wildcards.method,
        "settings": plan.method_settings(wildcards.method),
        "typing": area(wildcards).scene_settings(),
    }


def recipe_settings(wildcards):
    return {
        "recipe": ALL_RECIPES[wildcards.recipe].as_dict(),
        "min_samples": settings.thresholds.min_samples,
        "holdout": HOLDOUT,
    }


def pooled_tables(wildcards):
    if any(test.pool_doy for test in ALL_RECIPES[wildcards.recipe].tests.values()):
        return {"pooled": file(wildcards, f"cache/thresholds/{wildcards.recipe}/pooled.h5")}
    return {}


def all_counts(wildcards):
    patterns = [f"cache/counts/{method}/{{doy_bin}}.h5" for method in settings.methods]
    return [path for pattern in patterns for path in for_each_bin(pattern)(wildcards)]


def report_inputs(wildcards):
    tables = ["granules.csv", *plan.importance_tables, *plan.verification_tables.values()]
    inputs = {
        "counts": all_counts(wildcards),
        "trained": [file(wildcards, name) for name in plan.trained_files],
        "tables": [file(wildcards, name) for name in tables],
    }
    for kind in ["scenes"] + ["thermal"] * plan.needs_thermal:
        inputs[kind] = for_each_bin(manifest(kind))(wildcards)
    if area(wildcards).source != "flags":
        inputs["surface"] = file(wildcards, "surface.h5")
    return inputs


def trial_settings(wildcards):
    classes, usual = int(wildcards.classes), klid_settings(wildcards)
    return usual | {
        "klid": usual["klid"] | {"clusters": classes},
        "typing": area(wildcards).scene_settings() | {"land_classes": classes},
        "min_samples": settings.thresholds.min_samples,
        "mask": plan.method_settings("published"),
        "holdout": HOLDOUT,
    }


def trial_counts(wildcards):
    patterns = [f"cache/classes/{count}/{{doy_bin}}.h5" for count in settings.class_counts]
    return [path for pattern in patterns for path in for_each_bin(pattern)(wildcards)]
