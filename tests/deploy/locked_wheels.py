"""For `make lock`: asks the index, through uv, whether the lock has wheels wherever the installer says so."""

import os
import subprocess
import sys

from deploy.install import OLDEST_PYTHON, PLATFORMS, ROOT, SOURCE_ONLY, dotted


def targets():
    for (system, machine), supported in PLATFORMS.items():
        for minor in range(OLDEST_PYTHON[1], supported.newest_python[1] + 1):
            yield system, machine, supported.oldest_system, (3, minor)


def main():
    failed = False
    for system, machine, release, python in targets():
        suffix = "apple-darwin" if system == "Darwin" else "manylinux_{}_{}".format(*release)
        done = subprocess.run(
            [
                *("uv", "pip", "compile", "--quiet", "--no-config", ROOT / "requirements.lock"),
                *("--only-binary=:all:", f"--no-binary={SOURCE_ONLY}"),
                f"--python-platform={machine.replace('arm64', 'aarch64')}-{suffix}",
                f"--python-version={dotted(python)}",
            ],
            env=os.environ | ({"MACOSX_DEPLOYMENT_TARGET": dotted(release)} if system == "Darwin" else {}),
            capture_output=True,
            text=True,
        )
        print(
            f"{system} {machine}, Python {dotted(python)}: {done.stderr if done.returncode else 'wheels for all'}"
        )
        failed |= bool(done.returncode)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
