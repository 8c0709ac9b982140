using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>The distribution of an observed value, given the state.</summary>
internal enum ObservationKind
{
    Poisson,
    NegativeBinomial,
    Binomial,
    BetaBinomial,
    Normal,
}

/// <summary>One row of data.</summary>
/// <param name="Start">When its incidence starts to count. It is the row's time if the series reads none.</param>
/// <param name="Time">When its incidence stops counting, and the state is read.</param>
/// <param name="Value">NaN if the row was not observed.</param>
/// <param name="Columns">Its value in each of <see cref="ObservationSeries.Columns"/>.</param>
internal sealed record ObservationRow(double Start, double Time, double Value, ImmutableArray<double> Columns)
{
    public bool IsObserved => !double.IsNaN(Value);
}

/// <summary>One [observations.NAME]: data, and how they arise from the model.</summary>
/// <param name="Name">Its name, with the indices if it is an element of an array.</param>
/// <param name="Kind">The distribution.</param>
/// <param name="Arguments">
/// In the order of <see cref="ArgumentNames"/>. An incidence or a column is a state node past the compartments, and is
/// known by its name.
/// </param>
/// <param name="Incidence">The incidence names that the arguments read.</param>
/// <param name="Columns">The columns of the data that they read.</param>
/// <param name="Rows">In order of time. No two spans overlap.</param>
/// <param name="Place">Where the distribution is written.</param>
internal sealed record ObservationSeries(
    string Name,
    ObservationKind Kind,
    ImmutableArray<Expr> Arguments,
    ImmutableArray<string> Incidence,
    ImmutableArray<string> Columns,
    ImmutableArray<ObservationRow> Rows,
    SourceSpan? Place = null
)
{
    /// <summary>Whether its values are counts.</summary>
    public bool IsDiscrete => Kind != ObservationKind.Normal;

    public bool ReadsIncidence => !Incidence.IsEmpty;

    public static DistributionForm FormOf(ObservationKind kind) => new(NameOf(kind), ArgumentNames(kind));

    /// <summary>The word for a distribution in a scenario.</summary>
    public static string NameOf(ObservationKind kind) =>
        kind switch
        {
            ObservationKind.Poisson => "poisson",
            ObservationKind.NegativeBinomial => "negative_binomial",
            ObservationKind.Binomial => "binomial",
            ObservationKind.BetaBinomial => "beta_binomial",
            _ => "normal",
        };

    public static ImmutableArray<string> ArgumentNames(ObservationKind kind) =>
        kind switch
        {
            ObservationKind.Poisson => ["mean"],
            ObservationKind.NegativeBinomial => ["mean", "size"],
            ObservationKind.Binomial => ["n", "p"],
            ObservationKind.BetaBinomial => ["n", "p", "size"],
            _ => ["mean", "sd"],
        };

    /// <summary>The distribution as a scenario spells it.</summary>
    public string Spell(Func<Expr, string> print) => FormOf(Kind).Spell(Arguments.Select(print));
}
