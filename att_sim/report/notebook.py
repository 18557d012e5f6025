"""A flight as a notebook shows it: small, and with no script."""

from html import escape
from typing import Any

_WIDTH, _HEIGHT, _LEFT, _TOP = 560, 140, 80, 12


def flight_card(name: str, verdict: tuple[str, str], times_s: Any, errors_deg: Any) -> str:
    end_s, top_deg = max(times_s[-1], 1e-9), max(errors_deg.max(), 1e-9)
    right, bottom = _LEFT + _WIDTH, _TOP + _HEIGHT
    points = " ".join(
        f"{_LEFT + _WIDTH * time_s / end_s:.1f},{bottom - _HEIGHT * error / top_deg:.1f}"
        for time_s, error in zip(times_s, errors_deg, strict=True)
    )
    labels = (
        (_LEFT - 6, _TOP + 4, f"{top_deg:.3g} deg"),
        (_LEFT - 6, bottom + 4, "0"),
        (right, bottom + 16, f"pointing error, from 0 to {end_s:g} s"),
    )
    texts = "".join(f'<text x="{x}" y="{y}">{text}</text>' for x, y, text in labels)
    headline, explanation = map(escape, verdict)
    return (
        f"<p>{escape(name)}: <strong>{headline}.</strong> {explanation}</p>"
        f'<svg width="{right + 8}" height="{bottom + 22}" font-size="12" text-anchor="end" '
        f'fill="currentColor">{texts}'
        f'<path d="M{_LEFT},{_TOP}V{bottom}H{right}" fill="none" stroke="currentColor"/>'
        f'<polyline points="{points}" fill="none" stroke="#0072b2"/></svg>'
    )
