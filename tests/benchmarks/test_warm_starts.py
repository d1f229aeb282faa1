import json

from benchmarks import warm_starts
from benchmarks.generator import portfolio


def test_each_update_gives_one_accepted_start(tmp_path):
    plan, log = tmp_path / "plan.json", tmp_path / "log.jsonl"
    plan.write_text(json.dumps(portfolio(4)))
    assert warm_starts.main([str(plan), "--updates", "2", "--seconds", "20", "--output", str(log)]) == 0
    races = json.loads(log.read_text())["races"]
    assert [race["accepted"] for race in races] == [True, True]
    assert all(race["warm"] is not None for race in races)
