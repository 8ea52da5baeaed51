"""The files behind each named target."""


def class_targets(wildcards):
    if targets := in_each_area("classes.png", lambda area: area.source == "klid"):
        return targets
    raise WorkflowError("The target `classes` needs a gridded area and `surface: {source: klid}`.")


def ingest_targets():
    gridded = in_each_area("cache/water.h5", lambda area: not (area.area.native or area.masks_only))
    return in_each_area("granules.csv") + gridded


def surface_targets():
    tables = in_each_area("kernels.csv", lambda area: area.source == "klid")
    return tables + in_each_area("surface.h5", lambda area: area.source != "flags")


def named_surface_targets(wildcards):
    if not surface_targets() and any(area.masks_only for area in plan.areas.values()):
        raise WorkflowError("The target `surface` needs `kernels`, or `surface: {source: composite}`.")
    return surface_targets()


def pixel_targets(only=lambda area: not area.masks_only):
    """Snakemake misses a deleted file that is no target, as long as all that follows it exists."""
    partitions = [
        f"{area.folder}/pixels/doy_bin={doy_bin}/pixels.parquet"
        for area in filter(only, plan.areas.values())
        for doy_bin in area.bins
    ]
    return in_each_area("granules.csv") + in_each_area("pixels/_partitions.json", only) + partitions


def threshold_targets():
    trained = [path for name in plan.trained_files for path in in_each_area(name)]
    return pixel_targets() + surface_targets() + trained + in_each_area("config.csv")


def verify_targets():
    return pixel_targets() + [path for name in plan.tables for path in in_each_area(name)]


def report_targets():
    return in_each_area("report.html") + in_each_area("report_data")


def product_targets():
    methods = [] if settings.products == "none" else settings.methods
    return [path for area in plan.areas.values() for m in methods for path in area.products(m)]
