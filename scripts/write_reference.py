"""Write the docs' reference pages from the code. A test checks that they are current."""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.core.caveat_table import KINDS, Severity
from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.itu.channel_plans import PLANS
from coordzones.engine.stations.schema.fields import FIELDS, UNITS
from coordzones.processing_algorithms.common import criterion_parameters
from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.declaration import Algorithm, Kind, Parameter
from coordzones.processing_algorithms.registry import ALGORITHMS

DOCS = Path(__file__).resolve().parents[1] / "docs"
NOTICE = "<!-- Written by `make docs`. Edit the code, not this page. -->"
GROUPS = {
    "Terrain": shared.TERRAIN,
    "Climate": shared.CLIMATE,
    "Grid": shared.GRID,
    "Probe antenna": shared.PROBE_ANTENNA,
    "Criterion": criterion_parameters.CRITERIA,
    "Sharing": criterion_parameters.SHARING,
    "One path": shared.ONE_PATH,
    "Run": shared.RUN,
}


LONG_LISTS = {
    "CHANNEL_PLAN": "[an id](catalogue.md#channel-plans)",
    "CRITERION": "[an id](catalogue.md), or `custom`",
    "SYSTEM": "`auto`, [an id](appendix7.md#system-parameters), or `custom`",
}
"""What stands for a parameter's choices where they are too many to list."""


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def number(value: float) -> str:
    return f"{value:.10g}".replace("-", "−", value < 0)


def parameter_table(parameters: tuple[Parameter, ...]) -> str:
    rows = []
    for p in parameters:
        if p.choices:
            values = LONG_LISTS[p.name] if len(p.choices) > 20 else ", ".join(f"`{c}`" for c in p.choices)
        elif p.minimum is not None and p.maximum is not None:
            values = f"{number(p.minimum)} to {number(p.maximum)}"
        else:
            values = (
                " or ".join(f"{name}s" for name in p.geometries) if p.kind is Kind.LAYER else p.kind.value
            )
        default = number(p.default) if isinstance(p.default, float) else str(p.default)
        default = "**required**" if p.required else "" if p.default is None else default
        if p.dialog_default is not None:
            default += f"; in the dialog {p.dialog_default}"
        rows.append([f"`{p.name}`", f"{p.label}. {p.help}", values, default])
    return table(["parameter", "meaning", "values", "default"], rows)


def algorithm_section(algorithm: Algorithm) -> list[str]:
    plain = [p.but(advanced=False) for p in algorithm.inputs]
    groups = {
        name: group for name, group in GROUPS.items() if all(p.but(advanced=False) in plain for p in group)
    }
    own = tuple(
        p for p in algorithm.inputs if not any(p.name == q.name for group in groups.values() for q in group)
    )
    links = ", ".join(f"[{name.lower()}](#{name.lower().replace(' ', '-')})" for name in groups)
    outputs = [[f"`{o.name}`", o.product.value, f"{o.label}. {o.help}"] for o in algorithm.outputs]
    return [
        f"## {algorithm.id}",
        f"**{algorithm.name}.** {algorithm.question}",
        algorithm.help,
        *([parameter_table(own)] if own else []),
        *([f"It also takes these shared parameters: {links}."] if groups else []),
        table(["output", "kind", "meaning"], outputs),
    ]


def algorithms() -> list[str]:
    declared = ALGORITHMS.values()
    return [
        "# Algorithms",
        "In Processing each is `coordzones:<id>`. Lists are separated by `;`. Every output may be left out, "
        "except the example's folder. [Results](results.md) explains the numbers.",
        table(
            ["id", "question"],
            [[f"[`{algorithm.id}`](#{algorithm.id})", algorithm.question] for algorithm in declared],
        ),
        *(part for algorithm in declared for part in algorithm_section(algorithm)),
        "## Shared parameters",
        *(part for name, group in GROUPS.items() for part in (f"### {name}", parameter_table(group))),
    ]


def catalogue() -> list[str]:
    rows = []
    for c in CATALOGUE.values():
        unit, victim = "dB I/N" if c.relative_to_noise else "dBW", c.typical
        typical = [
            victim.gain_dbi is not None and f"{victim.gain_dbi:g} dBi",
            victim.pattern and f"`{victim.pattern}`",
            victim.noise_temp_k and f"{victim.noise_temp_k:g} K",
            victim.least_elevation_deg and f"{victim.least_elevation_deg:g}° or above",
        ]
        points = "; ".join(f"{number(round(p.level_db, 1))} {unit} at {p.percent:g} %" for p in c.points)
        band = " to ".join(map(number, c.band_mhz or ()))
        where = "receiver input" if c.at_receiver_input else "antenna output"
        rows.append(
            [
                f"`{c.id}`",
                c.source,
                band,
                number(c.ref_bw_mhz),
                points,
                where,
                ", ".join(filter(None, typical)),
            ]
        )
    header = [
        "id",
        "source",
        "band, MHz",
        "reference bandwidth, MHz",
        "levels",
        "applies at",
        "typical receiver",
    ]
    return [
        "# Catalogue of criteria and channel plans",
        "A level may be exceeded for its percentage of the time. [Protection criteria](criteria.md) gives "
        "the conditions and the misprints, and [Validation](validation.md#recommendations) says how the "
        "levels were checked. **The three RA.769 bands below 100 MHz cannot be used in a study**, because "
        "no station may have a frequency below P.452's range. F.758 can be used only from 100 MHz.",
        table(header, rows),
        "## Channel plans",
        "For [an application](applications.md#channels). The frequencies of a confirmed plan agree with a "
        "regulator's table or formula. The Recommendations that are named were not seen, and countries "
        "depart from them: check the first and the last pair against your own plan.",
        table(
            [
                "id",
                "arrangement",
                "spacing, MHz",
                "channels",
                "first pair, MHz",
                "last pair, MHz",
                "standing",
            ],
            [
                [
                    *(f"`{plan.id}`", plan.arrangement, f"{plan.spacing_mhz:g}", str(plan.channels)),
                    *(" and ".join(f"{mhz:.10g}" for mhz in plan.pair_mhz(n)) for n in (1, plan.channels)),
                    "confirmed" if plan.is_confirmed else "**unconfirmed**",
                ]
                for plan in PLANS.values()
            ],
        ),
    ]


def stations() -> list[str]:
    rows = [
        [
            f"`{f.name}`",
            f.meaning,
            f.absent,
            ", ".join(f"`_{unit}`" for unit in UNITS.get(f.unit, ()) if unit != f.unit),
        ]
        for f in FIELDS
    ]
    return [
        "# Station fields",
        "One set of fields serves fixed links and earth stations, as transmitters or receivers, in any "
        "vector format and CRS. A point is one station. A line is a link from its first vertex, the "
        "transmitter, to its last, the receiver, with each end aimed at the other. `rx_` in front of a field "
        "gives the receiving end's value where it differs. A vertex that turns an antenna by more than 1° "
        "is a repeater: it ends one hop and starts the next, with the same fields and a warning.",
        "A line whose `tx_freq_mhz` and `rx_freq_mhz` do not overlap is a duplex link, and both directions "
        "are studied. Its first vertex sends on `tx_freq_mhz`, and its last on `rx_freq_mhz`; repeaters "
        "alternate them. `rx_` fields describe the last vertex in both directions. With no power of its own, "
        "it has the first vertex's transmitter into its own antenna. The second direction has the same "
        "`row`, and ` return` after its name. If another line is drawn the other way on that channel, that "
        "line is used.",
        "Letter case, spaces and brackets in a name do not matter: `Freq (GHz)` and `EIRP [dBm]` are read. A "
        "unit is never guessed. The log names every default that was taken. See also [Importing "
        "stations](importing.md) and [Antennas](antennas.md).",
        table(["field", "meaning", "when absent", "other units"], rows),
    ]


def caveats() -> list[str]:
    parts = [
        "# Caveats",
        "Every warning and every limit of a verdict has one of these ids. The field `caveat_ids` lists those "
        "of each receiver. [Verdicts](verdicts.md) says which receivers a caveat reaches.",
    ]
    for severity in Severity:
        kinds = {name: kind for name, kind in KINDS.items() if kind.severity is severity}
        header = ["id", "meaning", "what to do"][: 2 + severity.prevents_pass]
        rows = [
            [f"`{name}`", kind.reason.format("a station"), kind.cure][: len(header)]
            for name, kind in kinds.items()
        ]
        parts += [f"## {severity.name.replace('_', ' ').capitalize()}", severity.value, table(header, rows)]
    return parts


def pages() -> dict[Path, str]:
    made = {
        "algorithms": algorithms(),
        "catalogue": catalogue(),
        "stations": stations(),
        "caveats": caveats(),
    }
    return {DOCS / f"{name}.md": "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
