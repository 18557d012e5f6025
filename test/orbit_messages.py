"""One set of made-up mean elements, in each form of an OMM."""

import json

FIELDS = {
    "OBJECT_NAME": "TEST SAT",
    "EPOCH": "2026-12-01T06:00:00.000000",
    "MEAN_MOTION": 15.19,
    "ECCENTRICITY": 0.0011,
    "INCLINATION": 97.45,
    "RA_OF_ASC_NODE": 45,
    "ARG_OF_PERICENTER": 80,
    "MEAN_ANOMALY": 280,
    "NORAD_CAT_ID": 999_999_001,
    "BSTAR": 0.0003,
}
POSITION_KM = [4897.5, 4844.419, -42.549]  # in GCRF at the epoch, by Skyfield

_ROW = ",".join(map(str, FIELDS.values()))
_ELEMENTS = "".join(f"<{key}>{value}</{key}>" for key, value in FIELDS.items())
TEXTS = {
    "json": json.dumps([FIELDS]),
    "json of texts": json.dumps({key: str(value) for key, value in FIELDS.items()}, indent=1),
    "csv": f"{','.join(FIELDS)}\r\n{_ROW}\r\n",
    "csv from a spreadsheet": f"Elements\n{';'.join(FIELDS)}\n"
    + _ROW.replace(".000000", "").replace(",", ";").replace(".", ",")
    + "\n;;;\n",
    "xml": '<?xml version="1.0" encoding="UTF-8"?>\n<ndm xmlns="urn:ccsds:ndmxml"><omm><body>'
    f"<segment><metadata><REF_FRAME>TEME</REF_FRAME></metadata><data>{_ELEMENTS}</data></segment>"
    "</body></omm></ndm>",
    "kvn": "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\nMEAN_ELEMENT_THEORY = SGP/SGP4\n"
    + "".join(f"{key:<20}= {value}\n" for key, value in FIELDS.items())
    .replace("15.19", "15.19 [rev/day]")
    .replace("12-01T", "335T"),
}
