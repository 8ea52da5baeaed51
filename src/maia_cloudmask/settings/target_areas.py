"""MAIA's target areas."""

# Latitude and longitude of the centre, from JPL's MAIA portal.
TARGET_AREAS = {
    "LosAngeles": (35.3, -118.6),
    "Atlanta": (33.3, -85.3),
    "Boston": (41.6, -72.3),
    "Barcelona": (40.5, 1.2),
    "Rome": (43.25, 12.1),
    "TelAviv": (32.5, 35.1),
    "AddisAbaba": (8.6, 39.0),
    "Johannesburg": (-25.2, 28.2),
    "Delhi": (28.2, 76.9),
    "Beijing": (39.55, 117.1),
    "Taipei": (23.9, 120.6),
    "Seoul": (37.1, 127.65),
    "Santiago": (-34.3, -71.2),
}
DEFAULT_SIZE_KM = (300, 400)
MAX_SIZE_KM = 2000
