"""Record the commit in what is built, since an installed package has no repository to ask."""

import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RecordCommit(BuildHookInterface):
    def initialize(self, version, build_data):
        if version == "editable":
            return
        sys.path.insert(0, str(Path(self.root, "src")))
        from tensorid.pipeline.settings import commit

        self._scratch = tempfile.TemporaryDirectory()
        record = Path(self._scratch.name, "COMMIT")
        record.write_text(commit() or "", encoding="ascii")
        folder = "tensorid/_workflow/" if self.target_name == "wheel" else ""
        build_data["force_include"][str(record)] = f"{folder}COMMIT"
