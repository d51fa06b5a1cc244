import railmicro
from scenarios.schema.operation import Delay
from tests.railways import at


def test_the_example_has_what_the_paper_states():
    scenario = railmicro.load_scenario("late-leader")
    headway = railmicro.headway(scenario, "follower", from_station="A", to_station="B").summary
    assert (headway["critical_signal"], headway["critical_aspect"]) == ("S2", "Y")

    def arrival(seconds):
        delays = (Delay(train="leader", station="B", seconds=seconds),)
        result = railmicro.run(scenario.model_copy(update={"delays": delays}), strategy="fastest")
        return at(result, "follower", "B", "arrival_s")

    assert 90 < arrival(0) - 208 <= 95  # rounded up to 5 s, plus 5 s, it is the paper's 100 s
    assert arrival(94) - arrival(0) < 1e-6 < arrival(96) - arrival(0)
