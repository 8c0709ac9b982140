using System.Collections.Immutable;

namespace MalariaStochastic.Models;

/// <summary>How a family of distributions is written: its name, and the names of its arguments.</summary>
internal sealed class DistributionForm(string name, params ImmutableArray<string> arguments)
{
    public string Name => name;

    public ImmutableArray<string> Arguments => arguments;

    /// <summary>The distribution with these arguments, as in "gamma(shape=2, mean=1)".</summary>
    public string Spell(IEnumerable<string> values) =>
        $"{name}({string.Join(", ", arguments.Zip(values, (argument, value) => $"{argument}={value}"))})";

    public override string ToString() => $"{name}({string.Join(", ", arguments)})";
}
