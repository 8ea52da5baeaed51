"""MODIS granules to cloud-mask thresholds, masks and their verification. See config/README.md."""


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/surface.smk"
include: "workflow/rules/composite.smk"
include: "workflow/rules/pixels.smk"
include: "workflow/rules/thresholds.smk"
include: "workflow/rules/tuning.smk"
include: "workflow/rules/learning.smk"
include: "workflow/rules/masks.smk"
include: "workflow/rules/products.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        ingest_targets(),
        threshold_targets(),
        verify_targets(),
        product_targets(),
        report_targets(),


rule ingest:
    input:
        ingest_targets(),


rule surface:
    input:
        named_surface_targets,


rule pixels:
    input:
        pixel_targets(only=lambda area: True),


rule thresholds:
    input:
        threshold_targets(),


rule verify:
    input:
        verify_targets(),


rule report:
    input:
        threshold_targets(),
        report_targets(),


rule classes:
    input:
        class_targets,


onstart:
    start_run()


onsuccess:
    end_run()
