from coordzones.engine.jobs import shared
from coordzones.engine.jobs.declaration import Group, Job, Kind, Output, Parameter, Product

JOB = Job(
    id="pathprofile",
    name="Path profile and loss",
    group=Group.PATHS,
    question="Why is this path's loss what it is?",
    help="Takes the terrain profile between two points, and gives the loss of ITU-R P.452 at each percentage "
    "of time, with the loss of each mechanism. The report draws the profile, its horizons and its Fresnel "
    "zone.",
    study="path_profile",
    inputs=(
        Parameter("START", Kind.POINT, "Start", "The transmitter's place.", required=True),
        Parameter("END", Kind.POINT, "End", "The receiver's place.", required=True),
        shared.FREQUENCY.but(required=True),
        *shared.TERRAIN,
        *shared.ONE_PATH,
        *shared.CLIMATE,
    ),
    outputs=(
        shared.LOSSES,
        Output(
            "PROFILE",
            Product.POINTS,
            "Profile",
            "Its points: distance_km, height_m, clutter_m, zone and zone_code. Saved as CSV, it suits "
            "profileloss.",
            by_default=False,
        ),
        shared.REPORT,
    ),
    tags=("fresnel", "diffraction", "ducting", "troposcatter", "line of sight"),
)
