"""A spacecraft's surfaces as the plates that light and air act on."""

from collections.abc import Sequence

from att_dynamics.core.records import Table, fill
from att_dynamics.core.rotations import unit_rows
from att_dynamics.devices.panels.keys import Panel
from att_dynamics.surfaces import Facet
from att_env.models.torques import Plate


def plate_table(facets: Sequence[Facet], panels: Sequence[Panel], model: str) -> Table:
    """Return the facets, then both sides of each panel at zero angle."""
    sides = [(facet, -1, 1.0) for facet in facets]
    sides += [(panel, index, sign) for index, panel in enumerate(panels) for sign in (1.0, -1.0)]
    plates = Plate.table(len(sides))
    for plate, (facet, index, sign) in zip(plates, sides, strict=True):
        optics = (1.0 - facet.specular, 2.0 * facet.specular, 2.0 / 3.0 * facet.diffuse)
        if model == "flat_panel":
            optics = (4.0 / 9.0 * facet.diffuse, 0.0, 1.0)  # Eq. 16 to 18 of Petersen et al. (2016)
        plate.along_light, plate.mirror, plate.along_normal = optics
        normal_B = sign * unit_rows(facet.normal)
        fill(plate, normal_B=normal_B, center_B=facet.center_m, area=facet.area_m2, panel=index)
        plate.drag_coefficient = facet.drag_coefficient
        if index >= 0:
            fill(plate, hinge_B=unit_rows(panels[index].axis), normal_P=normal_B)
    return plates
