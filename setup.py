import re
from glob import glob
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent

setup(
    name="att_sim",
    version=re.findall(r'__version__ = "(.+)"', (HERE / "att_sim/version.py").read_text())[0],
    description="Spacecraft attitude control after a reaction wheel fails, on ROS 2",
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["att_*"]),
    package_data={
        "att_sim": ["py.typed", "scenarios/*.yaml"],
        "att_sim.report": ["assets/*"],
        "att_sim.ros": ["fastdds.xml"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/att_sim"]),
        ("share/att_sim", ["package.xml"]),
        ("share/att_sim/launch", sorted(glob("launch/*.launch.py"))),
        ("share/att_sim/config", ["config/att_sim.rviz"]),
    ],
    install_requires=[
        "daqp>=0.7",
        "loky>=3.4",
        "mcap>=1.2",
        "numba>=0.60,<0.69",
        "numpy>=1.26",
        "plotly>=5.24",
        "ppigrf>=2.1",
        "pydantic>=2.10,<3",
        "pyerfa>=2.0.1",
        "pymsis>=0.10",
        "pyyaml>=6",
        "rich>=13",
        "rosbags>=0.11,<0.12",
        "ruamel.yaml>=0.18",
        "scipy>=1.11",
        "sgp4>=2.23",
        "transforms3d>=0.4.2",
        "typer>=0.16",
        "zstandard>=0.22",
    ],
    extras_require={
        "ros": [
            "ros-rclpy[fastrtps]",
            "ros-diagnostic-msgs",
            "ros-geometry-msgs",
            "ros-nav-msgs",
            "ros-sensor-msgs",
            "ros-std-srvs",
            "ros-visualization-msgs",
        ],
        "cluster": ["distributed>=2024.8"],
        "test": [
            "ephem",
            "hypothesis",
            "import-linter",
            "jsonschema",
            "pandas",
            "pytest",
            "pytest-xdist",
            "skyfield",
        ],
        "lint": ["import-linter", "mypy", "ruff"],
    },
    entry_points={
        "console_scripts": [
            "att-sim = att_sim.cli:main",
            "att-sim-node = att_sim.ros.__main__:main",
        ]
    },
    zip_safe=False,
)
