using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Agents.Tracing;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Agents.Tracing;

public class TracerTests
{
    private static readonly Scenario Village = Scenario.Load("uneven-biting").With("size", 0.2).With("I_h", 10);

    [Fact]
    public void A_line_list_replays_the_untraced_path_one_individual_at_a_time()
    {
        const int Replicate = 2;
        Dictionary<long, int?> places = [];
        foreach (Passage passage in Village.Trace(200, Replicate).Passages)
        {
            Assert.Equal(places.GetValueOrDefault(passage.Individual), passage.From);
            Assert.True(passage.From is not null || !places.ContainsKey(passage.Individual));
            places[passage.Individual] = passage.To;
        }

        Assert.Equal(
            Village.Run(200, 3).Statistics.FinalStates[Replicate].Take(Village.Model.Compartments.Length),
            Village.Model.Compartments.Select((_, i) => (double)places.Values.Count(place => place == i))
        );
    }

    [Fact]
    public void Every_infector_was_infectious_at_the_time_and_of_the_other_species()
    {
        TraceLog log = Village.Trace(200);
        var lives = log.Passages.ToLookup(passage => passage.Individual);
        var caught = log.Infections.FindAll(entry => !entry.Infection.IsIntroduced);
        Assert.True(caught.Count > 100);
        Assert.All(caught, entry =>
        {
            Infector infector = Assert.NotNull(entry.Infector);
            Assert.Equal(
                entry.Cause.Transition == 0 ? "I_v" : "I_h",
                Village.Model.Compartments[infector.Compartment].Name
            );
            Assert.Equal(
                infector.Compartment,
                lives[infector.Infection.Individual].Last(passage => passage.Time < entry.Infection.Time).To
            );
            Assert.InRange(
                entry.Infection.Time,
                infector.Infection.Time,
                log.Ends.GetValueOrDefault(infector.Infection.Number, 200)
            );
            Assert.Equal(infector.Infection.Generation + 1, entry.Infection.Generation);
        });
    }

    // A = 10 and B = 30, of 100 in all.
    [Theory]
    [InlineData("S -> E @ (3 * A + B) * S / N", 0.5, 0.5)]
    [InlineData("S -> E @ (3 * A + B + 60) * S / (S + E + A + B)", 0.25, 0.25)]
    [InlineData("S -> E @ A * S / N + 0.001 * N * S", 0.5, 0)]
    [InlineData("S -> E @ (A + B) * (N - A - B - E) / (1 + A)", 0.25, 0.75)]
    [InlineData("S -> E @ S * (1 - exp(-(3 * A + B) / 100))", 0.5, 0.5)]
    [InlineData("S -> E @ if(t < 5, A, B) * S", 1, 0)]
    [InlineData("S -> E @ 0.1 * S", 0, 0)]
    [InlineData("S + B -> E + B @ 0.1", 0, 1)]
    [InlineData("A -> E @ A * (B + 10)", 0, 0.75)]
    public void A_rate_is_split_among_the_compartments_that_make_it(string transition, double fromA, double fromB)
    {
        AgentModel model = Model(
                "S = 60; E = 0; A = 10; B = 30",
                $"infection = '{transition}'",
                "infected = ['E', 'A', 'B']; populations = { N = ['S', 'E', 'A', 'B'] }"
            )
            .Engine(10)
            .Model;
        double[] state = new double[model.StateSize];
        model.Dynamics.Initial.CopyTo(state);
        var shares = new InfectionSources(model).Of(0, 1, state).ToLookup(part => part.Entry, part => part.Share);
        Assert.Equal([0, fromA, fromB], [shares[1].Sum(), shares[2].Sum(), shares[3].Sum()], (a, b) =>
            Math.Abs(a - b) < 1e-12
        );
    }

    [Fact]
    public void Infectors_are_drawn_by_weight_and_imported_cases_have_none()
    {
        TraceLog log = Model(
                "I = 3; E = 0",
                "infection = '-> E @ I + 2'",
                "infected = ['I', 'E']; populations = { N = ['I'] }; "
                    + "agents = { exposure = { N = 'gamma(shape=2, mean=1)' }, weighted = ['infection'] }"
            )
            .Trace(3000);
        double[] rates = [2, .. log.Passages.Take(3).Select(passage => passage.Weight.Value)];
        long[] infectors = [.. log.Infections.Skip(3).Select(entry => entry.Infector?.Infection.Individual ?? 0)];
        Assert.All([0, 1, 2, 3], who =>
            AssertShare(
                rates[who] / rates.Sum(),
                (double)infectors.Count(infector => infector == who) / infectors.Length,
                infectors.Length
            )
        );
    }

    [Fact]
    public void A_listed_reinfection_ends_one_infection_and_begins_another()
    {
        TraceLog log = Model(
                "I = 1; R = 1",
                "boost = 'R -> I @ I * R'",
                "infected = ['I', 'R']; new_infections = ['boost']"
            )
            .Trace(100);
        (Infection again, _, Infector? infector) = log.Infections[2];
        Assert.Equal((2, 1, again.Time), (again.Individual, infector.Value.Infection.Individual, log.Ends[2]));
    }

    [Theory]
    [InlineData("S + V -> I")]
    [InlineData("S + V -> I + fed")]
    public void A_mosquito_that_its_bite_changes_is_the_infector(string bite)
    {
        TraceLog log = Model(
                "S = 20; I = 0; V = 20; fed = 0",
                $"bite = '{bite} @ S * V'",
                "infected = ['I', 'V', 'fed']; new_infections = ['bite']; "
                    + "populations = { N_h = ['S', 'I'], N_v = ['V', 'fed'] }"
            )
            .Trace(100);
        Assert.Equal(
            log.Passages.Where(passage => passage.From == 2).Select(passage => passage.Individual),
            log.Infections.Skip(20).Select(entry => entry.Infector.Value.Infection.Individual)
        );
    }

    [Fact]
    public void Followed_cases_give_the_true_offspring_and_interval_while_an_outbreak_is_still_growing()
    {
        // Each host infects 2 vectors on average in 1 day, and each of those 0.6 hosts in 2 days. Each wait to infect
        // is uniform.
        Scenario scenario = Model(
            "H = 100; V = 0",
            "bite = '-> V @ 2 * H'; infection = '-> H @ 0.3 * V'; recovery = 'H -> @ H'; death = 'V -> @ V'",
            "infected = ['H', 'V']; populations = { N_h = ['H'] }; "
                + "agents = { durations = { recovery = 'fixed(1)', death = 'fixed(2)' } }"
        );
        var tree = new TransmissionTree(1000, maxInfections: 40_000);
        scenario.Engine(1000).Trace(0, tree, default);
        var hosts = new HostTransmission(tree, scenario.Model);

        Assert.InRange(tree.ObservedUntil, 10, 100);
        Assert.Equal(40_100, tree.Cases.Count);
        AssertMean(1.2, hosts.Cohort.Select(host => (double)host.Offspring.Count));
        AssertMean(
            1.5,
            hosts.Cohort.Where(host => host.Offspring.Count > 0).Select(host => host.GenerationIntervals.Average())
        );
        Assert.True(
            hosts.Cases.Average(host => host.Offspring.Count) < 1,
            "Counting the unfinished would hide the growth."
        );
    }
}
