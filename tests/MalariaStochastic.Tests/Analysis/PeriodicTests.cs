using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Sensitivities;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>
/// Unless a closed form is given, each value is that of the case of the same name in tools/reference/periodic.py.
/// </summary>
public class PeriodicTests
{
    private const string Season = "(1 + amp * cos(2 * pi * t / 365))";
    private const string Deaths = "S_v -> @ mu * S_v; I_v -> @ mu * I_v";
    private const string Treatment = "move = { from = 'I_h', to = 'S_h', fraction = 0.6 }";

    private static Model Village(string bites, string rest = "", string vectors = "I_v -> S_v @ mu * I_v") =>
        Sketch.Of(
            "I_h I_v",
            "S_h = 990, I_h = 10, S_v = 5000, I_v = 0, count = 0",
            $"S_h -> I_h @ {bites} * 0.2 * I_v * S_h / N; I_h -> S_h @ r * I_h; "
                + $"S_v -> I_v @ {bites} * 0.25 * I_h * S_v / N; {vectors}",
            "a = 0.2, amp = 0.8, r = 0.05, mu = 0.1, gap = 60, day = 100, last = 0, twice = '2 * a'",
            $"populations = {{ N = ['S_h', 'I_h'], M = ['S_v', 'I_v'] }}\n{rest}"
        );

    private static Model Seasonal() => Village($"a * {Season}").With("a", 0.12);

    private static Model Rounds() => Village("a", $"events = [{{ at = 0, every = 'gap', {Treatment} }}]");

    private static Model Campaign() =>
        Village(
            $"a * {Season}",
            "events = [{ at = 'day', every = 365, set = { I_h = 'round(0.1 * I_h)', S_h = 'N - round(0.1 * I_h)' } }]"
        );

    // Mosquitoes breed for 265 days. In the other 100, which end at the given day, they die at an extra rate.
    private static Model DrySeason(double births, double extraDeaths, int end = 0)
    {
        string isWet = $"mod(t + 365 - {end}, 365) < 265";
        string deaths = $"(mu + if({isWet}, 0, gap) + M / 50000)";
        string vectors = $"-> S_v @ if({isWet}, amp, 0) * M; S_v -> @ {deaths} * S_v; I_v -> @ {deaths} * I_v";
        return Village("a", vectors: vectors).With("amp", births).With("gap", extraDeaths);
    }

    private static Answer<PeriodicReproduction> Of(Model model) => Reproduction.Of(model).Periodic!.Value;

    private static void Gives(double r0, double period, Model model)
    {
        Answer<PeriodicReproduction> found = Of(model);
        Assert.Null(found.Reason);
        Close.To(r0, found.Value.R0, 2e-8);
        Assert.Equal(period, found.Value.Period, 1e-10);
    }

    private static Answer<double> Index(Model model, string name) =>
        PeriodicIndices.Of(model, Of(model).Value).Value.Parameters[model.ParameterIndex(name)];

    [Fact]
    public void A_season_is_below_the_threshold_although_it_is_above_it_frozen()
    {
        Gives(0.87138552, 365, Seasonal());
        Gives(0.87138552 * 14 / 12, 365, Seasonal().With("a", 0.14));
        Assert.True(Reproduction.Of(Seasonal()).R0 > 1.5);
    }

    [Fact]
    public void The_time_unit_changes_only_the_period() =>
        Gives(
            0.87138552,
            1,
            Village("a * (1 + amp * cos(2 * pi * t))").With("a", 0.12 * 365).With("r", 18.25).With("mu", 36.5)
        );

    [Fact]
    public void Wave() => Gives(1.35848005, 365, Village("a", vectors: $"-> S_v @ 500 * {Season}; {Deaths}"));

    // The mosquitoes fall by exp(-60) and return. The number cannot depend on the day at which the year begins.
    [Theory]
    [InlineData(0)]
    [InlineData(200)]
    public void Mosquitoes_return_from_a_deep_dry_season(int end) =>
        Close.To(0.7719304, Of(DrySeason(0.6, 0.5, end)).Value.R0, 1e-6);

    // Closed form: rare mosquitoes change by the factor exp(265 * 0.1 - 100 * 0.6) in a year.
    [Fact]
    public void Mosquitoes_that_do_not_make_up_for_a_dry_season_die_out() =>
        Assert.Equal(0, Of(DrySeason(0.2, 0.5)).Value.R0);

    [Fact]
    public void A_trough_too_deep_to_follow_is_not_taken_for_extinction() =>
        Assert.Contains("too deep", Of(DrySeason(1.1, 2)).Reason, StringComparison.Ordinal);

    [Theory]
    [InlineData(2.5, 3)]
    [InlineData(25, 50)]
    public void A_trough_too_deep_to_follow_is_seen_in_the_middle_of_a_period(double births, double extraDeaths) =>
        Assert.Contains("too deep", Of(DrySeason(births, extraDeaths, 120)).Reason, StringComparison.Ordinal);

    [Fact]
    public void Mosquitoes_that_emerge_afresh_may_pass_through_any_trough()
    {
        const string Wet = "mod(t, 365) < 265";
        string vectors = $"-> S_v @ if({Wet}, 500, 0); S_v -> @ if({Wet}, mu, 3) * S_v; I_v -> @ mu * I_v";
        Assert.True(Of(Village("a", vectors: vectors)).Exists);
    }

    [Fact]
    public void Rounds_of_treatment() => Gives(1.25947813, 60, Rounds());

    [Fact]
    public void Rounds_may_be_written_as_a_condition_on_time() =>
        Gives(1.25947813, 60, Village("a", $"events = [{{ when = 'mod(t - 5, 60) < 1', {Treatment} }}]"));

    [Fact]
    public void A_campaign_may_set_rounded_counts() => Gives(1.39473187, 365, Campaign());

    [Theory]
    [InlineData("rain(t)")]
    [InlineData("if(mod(t, 365) < 120, 0.05, if(t - 365 * floor(t / 365) < 200, 0.4, 0.1))")]
    public void Step_table(string bites) =>
        Gives(
            1.09184736,
            365,
            Village(
                bites,
                "tables.rain = { times = [0, 120, 200], values = [0.05, 0.4, 0.1], "
                    + "interpolation = 'step', period = 365 }"
            )
        );

    [Fact]
    public void Two_periods() =>
        Gives(1.45937135, 720, Village("a * (1 + amp * cos(2 * pi * t / 360)) * (1 + 0.5 * cos(pi * t / 40))"));

    [Fact]
    public void Stiff_stages() =>
        Gives(
            1.56465474,
            365,
            Sketch.Of(
                "I E V",
                "S = 1000, I = 0, P = 0, U = 100, E = 0, V = 0",
                $"S -> I @ 0.04 * {Season} * V * S / 1000; I -> S @ 0.05 * I; U -> E @ 0.05 * {Season} * I * U / 1000; "
                    + "-> P @ 500 * (1 + amp * cos(2 * pi * (t - 40) / 365)); P -> U @ 1e5 * P; E -> V @ 1e4 * E; "
                    + "U -> @ 0.1 * U; E -> @ 0.1 * E; V -> @ 0.1 * V",
                "amp = 0.8"
            )
        );

    // Pupae are all but gone in the dry season, when each period begins.
    [Fact]
    public void Dry_season() =>
        Gives(
            1.11185895,
            365,
            Village(
                "a",
                vectors: $"-> count @ max(0, -1500 * cos(2 * pi * t / 365)); count -> S_v @ 20 * count; {Deaths}"
            )
        );

    [Fact]
    public void Pulse_vaccination() =>
        Gives(
            1.30860665,
            30,
            Sketch.Of(
                "I V",
                "S = 100, P = 0, I = 0, U = 5000, V = 0",
                "S -> I @ 0.06 * V * S / N; I -> S @ 0.05 * I; U -> V @ 0.075 * I * U / N; V -> U @ 0.1 * V; "
                    + "-> S @ 0.05; S -> @ 5e-5 * S; P -> @ 5e-5 * P; P -> S @ 1e-3 * P",
                rest: "populations = { N = ['S', 'P', 'I'] }\n"
                    + "events = [{ at = 30, every = 30, move = { from = 'S', to = 'P', fraction = 0.05 } }]"
            )
        );

    [Fact]
    public void Fading_nets() =>
        Gives(
            1.49405512,
            730,
            Village(
                "0.3 * (1 - 0.8 * exp((last - t) / 300))",
                "events = [{ at = 100, every = 730, set = { last = 't' } }]"
            )
        );

    [Fact]
    public void Spraying() =>
        Gives(
            1.14839407,
            365,
            Village(
                "a",
                "events = [{ at = 90, every = 365, set = { mu = 0.2 }, move = { from = 'S_v', fraction = 0.5 } }, "
                    + "{ at = 90, every = 365, move = { from = 'I_v', fraction = 0.5 } }, "
                    + "{ at = 210, every = 365, set = { mu = 0.1 } }]",
                $"-> S_v @ 500; {Deaths}"
            )
        );

    [Fact]
    public void Opposite_seasons() =>
        Gives(
            1.24671158,
            365,
            Sketch.Of(
                "A B",
                "A = 1, B = 0",
                $"-> A @ 0.06 * {Season} * A; -> B @ 0.04 * (2 - {Season}) * B; A -> @ 0.05 * A; B -> @ 0.05 * B; "
                    + "A -> B @ 0.002 * A; B -> A @ 0.002 * B",
                "amp = 0.8"
            )
        );

    // With one type of infection, R0 is the mean rate of infection over the mean rate of recovery.
    [Theory]
    [InlineData("sin(pi * t / 50)^2", 0.5, 50)]
    [InlineData("abs(cos(t))", 2 / Math.PI, Math.PI)]
    [InlineData("if(t < 77, 9, 2 + sin(2 * pi * t / 10))", 2, 10)]
    [InlineData("min(t / 100, 3) * (1 + sin(2 * pi * t / 7))", 3, 7)]
    [InlineData("(mod(t, 1000) < 0.5) * 100", 0.05, 1000)]
    [InlineData("20 + 19 * sin(2 * pi * t / 3650)", 20, 3650)]
    public void A_single_type_gives_the_mean(string rate, double r0, double period) =>
        Gives(r0, period, Sketch.Of("I C", "I = 1, C = 0", $"-> I @ ({rate}) * I; I -> C @ I"));

    [Fact]
    public void Counters_and_responses_to_cases_have_no_say() =>
        Gives(
            0.87138552,
            365,
            Village(
                    $"a * {Season}",
                    "events = [{ at = 7, every = 7, set = { count = 0 } }, { when = 'I_h > 50', set = { a = 0 } }]",
                    "I_v -> S_v + count @ mu * I_v; -> count @ t"
                )
                .With("a", 0.12)
        );

    [Fact]
    public void A_single_event_leads_to_the_cycle_that_counts()
    {
        Model model = Village($"twice / 2 * {Season}", "events = [{ at = 400, set = { a = '0.6 * a' } }]");
        Gives(0.87138552, 365, model);
        Assert.Contains("from time 400 on", Assert.Single(Of(model).Value.Notes), StringComparison.Ordinal);
        Assert.Equal(1, Index(model, "twice").Value, 1e-5);
    }

    [Theory]
    [InlineData("a * exp(-t / 1000)", "", "the rate of 't0' changes with time and does not repeat")]
    [InlineData("a * (2 + sin(t) + sin(pi * t))", "", "no short common multiple")]
    [InlineData("a", "events = [{ at = 50, set = { a = 0.1 } }]", "nothing in the model repeats")]
    [InlineData("a", "events = [{ at = 7, every = 7, set = { count = 0 } }]", "no change with time affects")]
    [InlineData("a", "events = [{ at = 5, every = 9, set = { I_h = 'I_h + 1' } }]", "even when nobody is infected")]
    [InlineData("a", "events = [{ at = 5, every = 9, set = { S_v = '2 * S_v' } }]", "'S_v' grows without limit")]
    [InlineData("a", "events = [{ at = 5, every = 9, move = { from = 'S_h', fraction = 0.5 } }]", "hosts die out")]
    [InlineData("a * (2 + sin(t))", "events = [{ when = 'S_v > 99', set = { a = 0 } }]", "waits for a condition")]
    public void No_periodic_number_says_why(string bites, string events, string reason) =>
        Assert.Contains(reason, Of(Village(bites, events)).Reason, StringComparison.Ordinal);

    // R0 is a sqrt(50), and mosquitoes that are killed once do not come back.
    [Theory]
    [InlineData("a", "events = [{ at = 50, set = { a = 0.1 } }]", 0.5)]
    [InlineData("a", "events = [{ at = 50, move = { from = 'S_v', fraction = 0.75 } }]", 0.5)]
    [InlineData("if(t < 50, a, 0.3)", "", 4.5)]
    public void A_model_that_becomes_constant_has_a_final_R0(string bites, string events, double squared)
    {
        (double r0, double from) = ModelAnalysis.Of(Village(bites, events)).FinalR0!.Value;
        Close.To(Math.Sqrt(squared), r0, 1e-8);
        Assert.Equal(50, from);
    }

    [Fact]
    public void A_given_period_repeats_a_stretch_and_says_so()
    {
        Model model = Village(
            "rain(t)",
            "tables.rain = { times = [0, 120, 200, 365], values = [0.05, 0.4, 0.1, 0.1], interpolation = 'step' }"
        );
        Assert.False(Of(model).Exists);
        Gives(1.09184736, 365, model with { Period = 365 });
        Assert.Contains("to repeat for ever", Of(model with { Period = 365 }).Value.Notes[0], StringComparison.Ordinal);
        Assert.Empty(Of(Seasonal() with { Period = 730 }).Value.Notes);
    }

    [Fact]
    public void With_constant_rates_it_is_the_usual_R0()
    {
        Model model = Sketch.BuiltIn("eguda-village");
        Gives(Reproduction.Of(model).R0.Value, 10, model with { Period = 10 });
    }

    [Fact]
    public void Indices_follow_seasons_and_the_timing_of_events()
    {
        Assert.Equal(1, Index(Seasonal(), "a").Value, 1e-5);
        Assert.Equal(0.07681, Index(Seasonal(), "amp").Value, 1e-5);
        Assert.Equal(0.10567, Index(Rounds(), "gap").Value, 1e-5);
        Assert.Equal(-0.02597, Index(Campaign(), "day").Value, 1e-5);
    }

    [Theory]
    [InlineData(0, 1, true)]
    [InlineData(0.3, 0.5, false)]
    public void The_threshold_is_found_in_or_near_a_range(double from, double to, bool isInRange)
    {
        PeriodicThreshold found = PeriodicThreshold.Find(Seasonal(), "a", from, to)!.Value.Value;
        Close.To(0.13771172, Assert.Single(found.Values), 1e-7);
        Assert.Equal((isInRange, true), (found.IsInRange, found.IsRising));
    }

    // The mean rate of infection is 1.0001 - (p - 25.3)^2.
    [Fact]
    public void Two_thresholds_between_grid_points_are_both_found()
    {
        const string Transitions = "-> I @ max(0, 1.0001 - (p - 25.3)^2 / 100) * (1 + sin(t)) * I; I -> @ I";
        PeriodicThreshold found = PeriodicThreshold
            .Find(Sketch.Of("I", "I = 1", Transitions, "p = 20"), "p", 10, 45)!
            .Value.Value;
        Assert.Equal([25.2, 25.4], found.Values.Select(value => Math.Round(value, 5)));
    }

    [Fact]
    public void A_parameter_is_solved_for_a_periodic_R0() =>
        Close.To(2 * 0.13771172, ReproductionTarget.Solve(Seasonal(), "a", "r0_periodic", 2, default), 1e-7);
}
