"""Each chart's title, and how to read it."""

CAPTIONS = {
    "starts": (
        "Where each start ends",
        "Every mark is the start of one run, and its shape and colour say where that run ends. "
        "Marks that look alike form a basin. Where there is a segment of equilibria, larger dots "
        "end higher on it. Click a mark to start this scenario there.",
    ),
    "paths": (
        "A few of those runs",
        "Each run goes from a small square through its first waves. On a segment, a ringed dot "
        "shows where it comes to rest. There is at least one run for each ending.",
    ),
    "peaks": (
        "From one peak to the next (return map)",
        "Each mark is a wave's peak against that of the wave before. Below the diagonal waves "
        "shrink, and above it they grow. Marks gather on the diagonal at a cycle or an "
        "equilibrium. The steps follow this run; coloured marks are the other runs.",
    ),
    "heights": (
        "V along this run",
        "An arc runs from one turning point of I to the next. Each arc has its own equilibrium, "
        "and V is a kind of distance from it. V falls along the arc, and jumps when the next one "
        "takes over. The run settles if the falls outweigh the jumps. A cross marks an arc where "
        "f, the infections per susceptible person, does not increase with I: there V may rise. "
        "Click an arc to choose it.",
    ),
    "arc": (
        "The chosen arc",
        "The thick line is the chosen arc. V is the same all around the dashed level line, which "
        "passes through the arc's start, so an arc along which V falls moves inside it. I turns "
        "on the dotted nullcline. The diamond is where the run would rest if I never turned "
        "again. In any shaded stretch, f is not increasing.",
    ),
    "height": (
        "V along this run",
        "V is a kind of distance from the equilibrium. If it falls along every run, every run "
        "must end there: that is the proof. Where the theorem does not apply, the same formula "
        "can rise, and crosses mark where it does.",
    ),
    "eigenvalues": (
        "Small disturbances (eigenvalues)",
        "Each mark is one way in which a small push from the equilibrium can evolve. Left of 0 "
        "it fades, right of 0 it grows, and above or below the middle it oscillates. This says "
        "nothing about starts that are far away.",
    ),
}
