"""What an edit to a plan of 200 dams adds to the database: python -m tests.benchmarks.plan_storage"""

import sys

from tests.benchmarks.plan import DAMS_FOR_STORAGE, main

if __name__ == "__main__":
    sys.exit(main(DAMS_FOR_STORAGE))
