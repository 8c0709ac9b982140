using MalariaStochastic.Engines.Ode;
using static System.FormattableString;
using static MalariaStochastic.Tests.Engines.Ode.OdeEngineTests;

namespace MalariaStochastic.Tests.Engines.Ode;

/// <summary>Troughs deeper than a double can hold. Values are closed forms unless a source is given.</summary>
public class TroughTests
{
    // From tools/reference/ode_limits.py, which solves for log(I).
    [Theory]
    [InlineData(0.5, 0.25, 70, 36500, 557.4165)]
    [InlineData(2, 0.5, 80, 15000, 413.3831)]
    public void An_epidemic_returns_only_when_births_have_made_up_for_its_trough(
        double beta,
        double gamma,
        int lifeYears,
        double until,
        double susceptible
    )
    {
        OdeSolution solution = Solve(
            "S = 999, I = 1",
            "birth = '-> S @ mu * 1000', infection = 'S -> I @ beta * S * I / 1000', "
                + "removal = 'I -> @ (g + mu) * I', death = 'S -> @ mu * S'",
            until,
            Invariant(
                $"infected = ['I']\nparameters = {{ beta = {beta}, g = {gamma}, mu = '1 / ({lifeYears} * 365)' }}"
            )
        );
        Assert.Empty(solution.Warnings);
        Close.To(susceptible, solution.Values[^1][0], 2e-7);
    }

    // From tools/reference/ode_limits.py.
    [Fact]
    public void There_is_one_more_epidemic_in_a_century()
    {
        OdeSolution solution = Solve(
            "S = 999, I = 1",
            "birth = '-> S @ mu * 1000', infection = 'S -> I @ 0.5 * S * I / 1000', "
                + "removal = 'I -> @ (0.25 + mu) * I', death = 'S -> @ mu * S'",
            36500,
            "infected = ['I']\nparameters = { mu = '1 / (70 * 365)' }",
            every: 25
        );
        double[] infected = [.. solution.Values.Select(row => row[1])];
        IEnumerable<int> peaks = Enumerable
            .Range(1, infected.Length - 2)
            .Where(k => infected[k] > Math.Max(infected[k - 1], infected[k + 1]));
        Assert.Equal([25, 26_075], peaks.Select(k => 25 * k));
    }

    // H + V and K fall by exp(-1000) and exp(-3000), and come back.
    [Theory]
    [InlineData("1")]
    [InlineData("1e5")]
    public void Coupled_compartments_and_a_second_strain_each_keep_their_own_depth(string exchange)
    {
        OdeSolution solution = Solve(
            "H = 3, V = 1, K = 2",
            $"bite = 'H -> V @ {exchange} * H', back = 'V -> H @ {exchange} * 3 * V', "
                + "h = '-> H @ -sin(t / 500) * H', v = '-> V @ -sin(t / 500) * V', k = '-> K @ -3 * sin(t / 500) * K'",
            1000 * Math.PI,
            "infected = ['H', 'V', 'K']"
        );
        Assert.Empty(solution.Warnings);
        Assert.All(solution.Values[^1].Zip([3.0, 1, 2]), pair => Close.To(pair.Second, pair.First, 1e-6));
    }

    // H is exp(-1000) when biting starts, and V is exp(-5000). Then H + V grows at rate 1, and they even out.
    [Theory]
    [InlineData(1)]
    [InlineData(0)]
    public void A_compartment_is_seeded_from_the_depth_of_another(int vectors)
    {
        OdeSolution solution = Solve(
            Invariant($"H = 1, V = {vectors}"),
            "h = '-> H @ if(t < 1000, -H, V)', v = '-> V @ if(t < 1000, -5 * V, H)'",
            2000,
            "infected = ['H', 'V']"
        );
        Assert.All(solution.Values[^1], count => Close.To(0.5, count, 1e-6));
    }

    [Fact]
    public void Events_act_on_a_count_in_its_trough()
    {
        OdeSolution solution = Solve(
            "I = 1, J = 0",
            "i = '-> I @ if(t < 1000, -I, I)', j = '-> J @ J'",
            2000,
            """
            infected = ['I', 'J']
            events = [{ at = 900, set.I = '3 * I' }, { at = 1000, move = { from = 'I', to = 'J', fraction = 0.25 } }]
            """
        );
        Close.To(2.25, solution.Values[^1][0], 1e-6);
        Close.To(0.75, solution.Values[^1][1], 1e-6);
    }

    [Fact]
    public void Imported_cases_end_a_trough() =>
        Close.To(
            2 * (1 - Math.Exp(-1)),
            Solve("I = 1", "loss = 'I -> @ I', import = '-> I @ if(t > 5000, 2, 0)'", 5001).Values[^1][0],
            1e-8
        );

    [Fact]
    public void A_very_fast_decline_costs_few_steps() =>
        Assert.InRange(Solve("I = 1", "loss = 'I -> @ 1e6 * I'", 1000).Steps, 1, 20_000);

    [Fact]
    public void A_saturating_force_of_infection_still_acts_in_a_trough() =>
        Close.To(
            1e-9,
            Solve("I = 1e-9", "i = '-> I @ if(t < 100, -I, 1 - exp(-I))'", 200, "infected = ['I']").Values[^1][0],
            1e-7
        );

    [Fact]
    public void Uninfected_mosquitoes_come_back_from_a_crash() =>
        Close.To(
            100,
            Solve(
                "M = 100, I = 1",
                "birth = '-> M @ if(t < 200, 0, 2) * M', death = 'M -> @ M'",
                400,
                "infected = ['I']"
            ).Values[^1][0],
            1e-7
        );
}
