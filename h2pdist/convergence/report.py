"""A convergence study as text."""

from typing import Any


def describe(report: dict[str, Any]) -> str:
    lines = [f"{'Parameter':26}{'Refined':>20}{'Largest':>10}{'Integrated':>12}{'Yield':>10}{'Error':>9}"]
    base_yield = report["summary"]["ionization"]["yield"]["value"] or 1.0
    for key, found in report["parameters"].items():
        first, last = found["steps"][0], found["steps"][-1]
        span = f"{first['from']:.4g} to {last['to']:.4g}"
        lines.append(
            f"{key:26}{span:>20}{first['largest']:10.2%}{first['integrated']:12.2%}"
            f"{found['changes']['ionization.yield'] / base_yield:+10.2%}{found['spectrum_error']:9.2%}"
            + " *"
            * found["few_rotations"]
        )
    lines += [f"{key:26}not refined: {reason}" for key, reason in report["skipped"].items()]
    if any(found["few_rotations"] for found in report["parameters"].values()):
        lines.append("* Measured in a basis with fewer rotations. With --only, it is measured in the whole basis.")
    lines.append("")
    for section, entries in report["summary"].items():
        for name, entry in entries.items():
            if section != "flux" and not name.endswith("grid_edge"):
                error = "unknown" if entry["error"] is None else f"{entry['error']:.2g}"
                lines.append(f"{section + '.' + name:32}{entry['value']:13.6g} +- {error}")
    worst = report["raise_next"]
    lines.append("")
    for key, name in ("ker_error", "ionization"), ("dissociation_error", "dissociation"):
        if key in report:
            lines.append(f"The KER spectrum of {name} has an integrated error of {report[key]:.2%}.")
    lines += [f"The spectrum's integrated error is {report['spectrum_error']:.2%}. Refine next: {worst}."]
    return "\n".join(lines)
