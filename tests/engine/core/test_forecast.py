"""A long run says how long it will take."""

from coordzones.engine.core.forecast import Forecast


def test_a_long_run_says_how_long_it_will_take():
    now = [0.0]
    forecast, said = Forecast(lambda: now[0]), {}
    for second in range(5, 200):  # after 5 s of preparation, the work takes 620 s
        now[0] = second
        if text := forecast.at((second - 5) / 620):
            said[second] = text
    assert said == {
        20: "This step will take about 10 min more.",
        60: "This step will take about 9 min more.",
        180: "This step will take about 7 min more.",
    }


def test_a_download_does_not_count_towards_the_forecast_of_the_study():
    now = [0.0]
    forecast, said = Forecast(lambda: now[0]), []
    for second in range(125):  # a download of 100 s, and then a study of 600 s
        now[0] = second
        said.append(forecast.at(second / 100 if second < 100 else (second - 100) / 600))
    assert said[100:] == [None] * 20 + ["This step will take about 10 min more."] + [None] * 4
