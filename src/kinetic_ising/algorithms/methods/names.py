"""The methods' names and defaults, for those who need them without waiting for Numba."""

BUILT_IN = ("naive", "tap", "gaussian", "tap3", "plefka3", "bp", "diamond")
TIME_COURSES_ONLY = ("history_bp", "mc", "exact")

MAX_ITER = 2000
TOL = 1e-10
BETA_MAX = 10.0
