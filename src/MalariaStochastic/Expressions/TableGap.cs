using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Expressions;

/// <summary>One or more rows of a table that have a time but no value.</summary>
/// <param name="Time">The time of the first of them.</param>
/// <param name="Place">Where its value should be.</param>
internal sealed record TableGap(double Time, SourceSpan Place)
{
    /// <param name="table">The table's name.</param>
    /// <param name="reader">Says what reads the gap, as in "the run reads".</param>
    public ScenarioException Refusal(string table, string reader) =>
        new(
            $"the table '{table}' has a gap here, which {reader}. "
                + "Fill it in, or add missing = \"interpolate\" to bridge it from its neighbours.",
            Place
        );
}
