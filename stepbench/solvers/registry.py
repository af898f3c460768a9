"""The built-in solvers, by name."""

from stepbench.solvers.strategies import csa, meta_es, one_plus_one, random_search, sa, tpa

PRESETS = {
    preset.name: preset
    for preset in (
        *one_plus_one.PRESETS,
        *csa.PRESETS,
        *sa.PRESETS,
        *tpa.PRESETS,
        *meta_es.PRESETS,
        *random_search.PRESETS,
    )
}
