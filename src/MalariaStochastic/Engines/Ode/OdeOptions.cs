namespace MalariaStochastic.Engines.Ode;

/// <summary>How closely <see cref="OdeSolver"/> follows a solution.</summary>
internal sealed record OdeOptions
{
    /// <summary>The relative error allowed in a step. The default leaves about 1e-8 after an ordinary run.</summary>
    public double Tolerance { get; init; } = 1e-10;

    /// <summary>Set this where the slope depends on time, so that a short smooth pulse is not stepped over.</summary>
    public double LongestStep { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// Which components keep their relative accuracy down to 1e-100 of their peak; the others keep it to 1e-6 of it.
    /// Null means all.
    /// </summary>
    public Func<int, bool>? IsFollowed { get; init; }

    /// <summary>The Jacobian of a large stiff system. Without it, each one costs a slope for every component.</summary>
    public JacobianFunction? Jacobian { get; init; }

    /// <summary>
    /// How many integrands the slope function gives after the slopes, whenever it is handed a span that long. They do
    /// not steer the steps. See <see cref="OdeSolver.Integrals"/>.
    /// </summary>
    public int Integrands { get; init; }

    /// <summary>
    /// Asks <see cref="OdeEngine"/> for less work in a step, at the same order of accuracy, as many solutions need. It
    /// integrates incidence from the step's own stages, and leaves the expected number of transitions at 0.
    /// </summary>
    public bool IsLean { get; init; }

    /// <summary>Rising times at which rates only kink. A step ends at each, but the solver need not restart.</summary>
    public List<double> Kinks { get; init; } = [];

    public long MaxSteps { get; init; } = 20_000_000;

    /// <summary>Makes the error to throw from the fault, the time and the state.</summary>
    public Func<string, double, double[], SimulationException> Failure { get; init; } =
        (fault, time, _) => new(FormattableString.Invariant($"{fault} at time {time:G9}."));

    public CancellationToken Cancellation { get; init; }
}
