using System.Collections.Immutable;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Inference.Filtering;

/// <summary>
/// A scenario and its observations, compiled once so that their likelihood can be evaluated for many values of some
/// inputs. It is immutable, and each thread evaluates it in a workspace of its own.
/// </summary>
internal sealed record LikelihoodModel
{
    private const long MaxBytes = 1L << 30;
    private const int ParticleLimit = 2_000_000;

    // What a particle holds beside its state and its events' conditions.
    private const int BytesPerParticle = 128;

    // A threshold is only just out of reach if it is so by less than this, which may be rounding.
    private const double Rounding = 1e-9;

    private LikelihoodModel() { }

    /// <summary>The layout of the state. Its counters are those that the observations need.</summary>
    public Dynamics Dynamics { get; private init; } = null!;

    public EngineKind Engine { get; private init; }

    public bool IsDeterministic => Engine == EngineKind.Ode;

    /// <summary>The observed rows within the run, in order of time.</summary>
    public ImmutableArray<ScheduledRow> Rows { get; private init; }

    public ImmutableArray<ObservationTime> Times { get; private init; }

    public double LastTime => Times[^1].Time;

    public ImmutableArray<string> Warnings { get; private init; }

    /// <summary>How many particles fit in memory, in all workspaces together.</summary>
    public int MaxParticles => (int)Math.Min(ParticleLimit, MaxBytes / ParticleBytes);

    public long ParticleBytes =>
        BytesPerParticle + sizeof(double) * ((long)Dynamics.StateSize + Dynamics.Events.Length);

    private ImmutableArray<CompiledSeries> Series { get; init; }

    // For each row, the most that the later ones can add to the log-likelihood.
    private ImmutableArray<double> MaxAfter { get; init; }

    private LaneEngine? Paths { get; init; }

    private OdeFamily? Ode { get; init; }

    /// <param name="scenario">The model and its data.</param>
    /// <param name="engine">Exact or tau for a particle filter, or the ODE.</param>
    /// <param name="inputs">What may differ from one evaluation to the next, and over what range.</param>
    /// <param name="odeTolerance">The relative error allowed in a step of the ODE.</param>
    /// <exception cref="ScenarioException">There are no data, or a table does not cover the inputs' range.</exception>
    public static LikelihoodModel Compile(
        Scenario scenario,
        EngineKind engine,
        IReadOnlyList<ParameterInput> inputs,
        double odeTolerance = 1e-7
    )
    {
        List<string> warnings = [];
        var schedule = ObservationSchedule.Of(scenario, warnings);
        RequireSuitable(engine);
        CoverageOverInputs.Require(scenario.Model, schedule.Rows, inputs);

        bool isOde = engine == EngineKind.Ode;
        if (isOde && scenario.Model.Events.FirstOrDefault(modelEvent => modelEvent.Draws) is { } random)
        {
            warnings.Add(
                $"the ODE takes the mean of what {ModelEvent.Phrase(random.Name)} draws, so its likelihood leaves out "
                    + "that variation. The exact and tau engines include it."
            );
        }

        Model counted = scenario.Model with { Incidence = schedule.Counters };
        Dynamics dynamics = isOde ? ForOde(counted, inputs) : new(counted, countsIncidence: true, inputs: inputs);
        ImmutableArray<double> times = [.. schedule.Times.Select(time => time.Time)];
        ImmutableArray<CompiledSeries> series =
        [
            .. counted.Observations.Select(
                (one, index) =>
                    CompiledSeries.Compile(one, dynamics, name => schedule.CounterOf(index, name), isOde, warnings)
            ),
        ];
        var model = new LikelihoodModel
        {
            Dynamics = dynamics,
            Engine = engine,
            Times = schedule.Times,
            Warnings = [.. warnings.Distinct()],
            Series = series,
            Paths = isOde ? null : CompilePaths(engine, dynamics, times),
            Ode = isOde ? new(dynamics, times) { Tolerance = odeTolerance } : null,
        };
        return model.WithRows(schedule.Rows);
    }

    /// <summary>The same compiled model with another value in each row, such as simulated ones.</summary>
    public LikelihoodModel WithValues(ReadOnlySpan<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, Rows.Length);
        return WithRows([.. Rows.Zip(values.ToArray(), (row, value) => row with { Value = value })]);
    }

    /// <param name="threads">How many threads one evaluation may use. It changes no result.</param>
    /// <param name="listener">Is shown the particles at each row.</param>
    public ILikelihood NewWorkspace(int threads = 1, RowListener? listener = null) =>
        Ode is null ? new ParticleFilter(this, Paths!, threads, listener) : new OdeLikelihood(this, Ode, listener);

    public CompiledSeries SeriesOf(ScheduledRow row) => Series[row.SeriesIndex];

    /// <summary>Whether a threshold is out of reach, given the log-likelihood up to and including a row.</summary>
    public bool CannotReach(double threshold, double logLikelihood, int row) =>
        row < Rows.Length - 1 && logLikelihood + MaxAfter[row] + Rounding < threshold;

    /// <summary>Draws a value for each row of one time, and gives its mean too.</summary>
    public void Draw(
        ObservationTime time,
        ReadOnlySpan<double> state,
        RandomSource random,
        Span<double> values,
        Span<double> means
    )
    {
        for (int row = time.FirstRow; row < time.EndRow; row++)
        {
            ObservationLaw law = SeriesOf(Rows[row]).CheckedLawAt(Rows[row], state);
            values[row] = law.Sample(random);
            means[row] = law.Mean;
        }
    }

    /// <summary>The total of the compartments that carry infection.</summary>
    public double Infected(ReadOnlySpan<double> state)
    {
        double total = 0;
        foreach (int compartment in Dynamics.Model.Infected)
        {
            total += state[compartment];
        }

        return total;
    }

    /// <summary>The share of the weight on states with no infection. NaN where that has no meaning.</summary>
    public double ChanceOfNoInfection(Func<int, ReadOnlySpan<double>> stateOf, ReadOnlySpan<double> weights)
    {
        if (IsDeterministic || Dynamics.Model.Infected.IsEmpty)
        {
            return double.NaN;
        }

        double total = 0;
        double free = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            total += weights[i];
            free += Infected(stateOf(i)) == 0 ? weights[i] : 0;
        }

        return free / total;
    }

    private static void RequireSuitable(EngineKind engine)
    {
        if (engine == EngineKind.Agent)
        {
            throw new ScenarioException(
                "the agent engine has no likelihood. Choose the exact, tau or ode engine, which ignore [agents]."
            );
        }
    }

    // The solver outputs only compartments and derived names, so each parameter that events set becomes a derived name.
    private static Dynamics ForOde(Model model, IReadOnlyList<ParameterInput> inputs)
    {
        Expr[] settable =
        [
            .. model
                .Events.SelectMany(modelEvent => modelEvent.Assignments)
                .Select(assignment => assignment.Target)
                .Where(target => target.Op == Op.Parameter)
                .Distinct()
                .Select(parameter => Expr.Named(parameter.Name, parameter)),
        ];
        Model withOutputs = model with { Derived = model.Derived.AddRange(settable) };
        return new(withOutputs, settable.Select(named => named.Name), countsIncidence: true, inputs);
    }

    private static LaneEngine CompilePaths(EngineKind engine, Dynamics dynamics, ImmutableArray<double> times)
    {
        var plan = new PathPlan(dynamics, new(dynamics, times), Seed: 0) { PausesAtEveryOutput = true };
        return (LaneEngine)PathEngines.Create(engine, plan);
    }

    private LikelihoodModel WithRows(ImmutableArray<ScheduledRow> rows)
    {
        var maxAfter = new double[rows.Length];
        for (int row = rows.Length - 1; row > 0; row--)
        {
            maxAfter[row - 1] = maxAfter[row] + SeriesOf(rows[row]).MaxLogDensity(rows[row]);
        }

        return this with
        {
            Rows = rows,
            MaxAfter = [.. maxAfter],
        };
    }
}
