"""How fast a case uses propellant once it has recovered, and how long the tank then lasts."""

import numpy as np

from att_env.models.constants import DAY_S
from att_sim.recording.trajectory import fly_in_memory
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.survive.cases import Case

PROPELLANT_RUNS = 10


def propellant_figures(sampler: Sampler, runs: int) -> Case:
    """Fly the first runs again. The rate is their mean over the time that is judged."""
    if not sampler.scenario.spacecraft.thrusters:
        return {}
    recoveries, rates = [], []
    for run in filter(
        None, (sampler.draw(index).scenario for index in range(min(runs, PROPELLANT_RUNS)))
    ):
        flown = fly_in_memory(run)
        used_kg, span_s = flown.columns["propellant_used_kg"], flown.time_s[-1] - run.judged_from_s
        if span_s > 0.0:
            recoveries.append(np.interp(run.judged_from_s, flown.time_s, used_kg))
            rates.append((used_kg[-1] - recoveries[-1]) / span_s * DAY_S)
    if not rates:
        return dict.fromkeys(("recovery_propellant_kg", "propellant_kg_per_day", "tank_days"))
    recovery_kg, daily_kg = float(np.mean(recoveries)), float(np.mean(rates))
    tank_kg, days = sampler.scenario.spacecraft.propellant_kg, None
    if tank_kg is not None and (daily_kg or recovery_kg >= tank_kg):
        days = max(0.0, tank_kg - recovery_kg) / (daily_kg or 1.0)
    return {
        "recovery_propellant_kg": recovery_kg,
        "propellant_kg_per_day": daily_kg,
        "tank_days": days,
    }
