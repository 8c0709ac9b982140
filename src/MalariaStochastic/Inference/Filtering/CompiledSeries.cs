using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Inference.Filtering;

/// <summary>A series' distribution, compiled as a function of a path's state and of a row's other columns.</summary>
internal sealed class CompiledSeries
{
    private readonly Expr[] arguments;
    private readonly ScalarKernel kernel;
    private readonly bool needsWholeTrials;

    private CompiledSeries(ObservationKind kind, Expr[] arguments, bool needsWholeTrials)
    {
        Kind = kind;
        this.arguments = arguments;
        this.needsWholeTrials = needsWholeTrials;
        kernel = new([.. arguments, .. Enumerable.Repeat(Expr.Zero, ObservationLaw.MaxArguments - arguments.Length)]);
    }

    /// <summary>The series' own, unless the ODE needs another.</summary>
    public ObservationKind Kind { get; }

    /// <param name="series">The series as written.</param>
    /// <param name="dynamics">Lays out the state.</param>
    /// <param name="counterOf">The place among the counters of an incidence that the series reads.</param>
    /// <param name="isForOde">Whether counts are real numbers.</param>
    /// <param name="warnings">Takes what had to be assumed for the ODE.</param>
    public static CompiledSeries Compile(
        ObservationSeries series,
        Dynamics dynamics,
        Func<string, int> counterOf,
        bool isForOde,
        List<string> warnings
    )
    {
        Expr[] arguments = Bind(series, dynamics, counterOf);
        bool hasTrials = series.Kind is ObservationKind.Binomial or ObservationKind.BetaBinomial;
        bool trialsAreIncidence = hasTrials && arguments[0].StateIndices().Any(i => i >= dynamics.Counters.First);
        if (!isForOde || !trialsAreIncidence)
        {
            bool trialsFollowCounts = arguments[0].StateIndices().Any(i => i < dynamics.CompartmentCount);
            return new(series.Kind, arguments, needsWholeTrials: !(isForOde && trialsFollowCounts));
        }

        // The ODE's incidence is only the mean of a count. A binomial share of a Poisson count is itself Poisson.
        Expr p = arguments[1];
        Expr mean = arguments[0] * p;
        CompiledSeries thinned =
            series.Kind == ObservationKind.Binomial
                ? new(ObservationKind.Poisson, [mean], false)
                : new(ObservationKind.NegativeBinomial, [mean, p * (arguments[2] + 1) / (1 - p)], false);
        warnings.Add(
            $"the ODE gives only the mean of the incidence in '{series.Name.Split('[')[0]}', so its n is taken as a "
                + $"Poisson count, and its values as {ObservationSeries.NameOf(thinned.Kind)} with mean n * p."
        );
        return thinned;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ObservationLaw LawAt(ScheduledRow row, ReadOnlySpan<double> state)
    {
        Unsafe.SkipInit(out InlineArray3<double> values);
        kernel.Evaluate(row.Time, state, row.Columns.AsSpan(), values);
        return new(Kind, values[0], values[1], values[2]);
    }

    /// <summary>The same, refusing arguments that are out of range.</summary>
    public ObservationLaw CheckedLawAt(ScheduledRow row, ReadOnlySpan<double> state)
    {
        ObservationLaw law = LawAt(row, state);
        if (law.Fault(needsWholeTrials) is var (argument, rule))
        {
            throw Refusal(row, law, argument, rule);
        }

        return law;
    }

    /// <exception cref="SimulationException">An argument is out of its range.</exception>
    public double LogDensity(ScheduledRow row, in ObservationLaw law)
    {
        if (law.Fault(needsWholeTrials) is var (argument, rule))
        {
            throw Refusal(row, law, argument, rule);
        }

        double logDensity = law.LogDensity(row.Value);
        return logDensity < double.PositiveInfinity ? logDensity : throw Refusal(row, law, 1, "positive");
    }

    /// <summary>
    /// The most that a row can add to the log-likelihood, whatever the state and the inputs. A mixture cannot pass the
    /// best of the distributions that it mixes.
    /// </summary>
    public double MaxLogDensity(ScheduledRow row)
    {
        double value = row.Value;
        ObservationLaw? best = Kind switch
        {
            ObservationKind.Poisson or ObservationKind.NegativeBinomial => new(ObservationKind.Poisson, value, 0, 0),
            ObservationKind.Normal when FromData(1, row) is > 0 and double sd => new(Kind, value, sd, 0),
            ObservationKind.Normal => null,
            _ when FromData(0, row) is double n && n > value => new(ObservationKind.Binomial, n, value / n, 0),
            _ => new(ObservationKind.Binomial, value, 1, 0),
        };
        return best?.LogDensity(value) ?? double.PositiveInfinity;
    }

    /// <summary>What the arguments came to in some states, as in "n = 0 to 3, p = 0.5".</summary>
    public string DescribeArguments(ScheduledRow row, int count, Func<int, ReadOnlySpan<double>> stateOf)
    {
        ObservationLaw[] laws = [.. Enumerable.Range(0, count).Select(i => LawAt(row, stateOf(i)))];
        return string.Join(", ", ObservationSeries.ArgumentNames(Kind).Select(Describe));

        string Describe(string name, int argument)
        {
            double low = laws.Min(law => ArgumentOf(law, argument));
            double high = laws.Max(law => ArgumentOf(law, argument));
            return low == high ? Invariant($"{name} = {low:G6}") : Invariant($"{name} = {low:G6} to {high:G6}");
        }
    }

    // An incidence becomes its counter, and a column becomes one of the kernel's parameters.
    private static Expr[] Bind(ObservationSeries series, Dynamics dynamics, Func<string, int> counterOf)
    {
        var toState = new Rewriter(
            (node, _) =>
                node switch
                {
                    { Op: Op.State } when node.Index < dynamics.CompartmentCount => node,
                    { Op: Op.State } when series.Columns.IndexOf(node.Name) is >= 0 and int column => Expr.State(
                        dynamics.StateSize + column
                    ),
                    { Op: Op.State } => dynamics.Counters.Entries[counterOf(node.Name)],
                    _ => null,
                }
        );

        // The columns pass through folding as state, as it would take them for the model's own parameters.
        var toParameters = new Rewriter(
            (node, _) =>
                node.Op == Op.State && node.Index >= dynamics.StateSize
                    ? Expr.Parameter(node.Index - dynamics.StateSize, "")
                    : null
        );
        return
        [
            .. series
                .Arguments.Select(argument => TimeRounding.Forgiving(dynamics.Fold(toState.Rewrite(argument))))
                .Select(toParameters.Rewrite),
        ];
    }

    private static double ArgumentOf(in ObservationLaw law, int argument) =>
        argument switch
        {
            0 => law.First,
            1 => law.Second,
            _ => law.Third,
        };

    private double? FromData(int argument, ScheduledRow row) =>
        arguments[argument].UsesState ? null : arguments[argument].Evaluate(row.Time, [], row.Columns.AsSpan());

    private SimulationException Refusal(ScheduledRow row, in ObservationLaw law, int argument, string rule)
    {
        string name = ObservationSeries.ArgumentNames(Kind)[argument];
        return new(
            Invariant($"for {row.Label}, the '{name}' of {ObservationSeries.NameOf(Kind)} comes to ")
                + Invariant($"{ArgumentOf(law, argument):G9}, but it must be {rule}.")
        );
    }
}
