using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>A parameter, or a compartment's initial count, whose value each path may be given at run time.</summary>
/// <param name="Name">The parameter or compartment.</param>
/// <param name="Low">The lowest value that will be given.</param>
/// <param name="High">The highest. A close range proves more rates non-negative, which saves tests.</param>
internal sealed record ParameterInput(string Name, double Low = 0, double High = double.PositiveInfinity);

/// <summary>
/// The entries of a path's state that hold its inputs. Nothing changes them along a path. Parameters that are defined
/// from an input stay functions of it, and all other parameters are folded to numbers.
/// </summary>
internal sealed class ParameterInputs
{
    private readonly Model model;
    private readonly Dictionary<string, Expr> entriesByName = [];
    private readonly Interval[] ranges;

    /// <param name="model">The model.</param>
    /// <param name="declared">Its inputs.</param>
    /// <param name="first">The index in the state of the first.</param>
    public ParameterInputs(Model model, IEnumerable<ParameterInput> declared, int first)
    {
        this.model = model;
        Declared = [.. declared];
        First = first;
        ranges = new Interval[Declared.IsEmpty ? 0 : first + Count];
        foreach ((int k, ParameterInput input) in Declared.Index())
        {
            // This refuses a name that cannot be set, and suggests a better one.
            _ = model.With(input.Name, 0);
            if (!entriesByName.TryAdd(input.Name, Expr.State(first + k, input.Name)))
            {
                throw new ScenarioException($"'{input.Name}' is varied twice.");
            }

            ranges[first + k] = new(input.Low, input.High);
        }
    }

    public ImmutableArray<ParameterInput> Declared { get; }

    public int First { get; }

    public int Count => Declared.Length;

    public bool Contains(int stateIndex) => stateIndex >= First && stateIndex < First + Count;

    /// <summary>The state node for a parameter or compartment, or null if it is not an input.</summary>
    public Expr? EntryFor(string name) => entriesByName.GetValueOrDefault(name);

    /// <summary>Whether an expression reads no state entry apart from inputs. It may read time.</summary>
    public bool AreAllThatIsRead(Expr node)
    {
        if (!node.UsesState || Count == 0)
        {
            return !node.UsesState;
        }

        return node.Op == Op.State ? Contains(node.Index) : node.Args.All(AreAllThatIsRead);
    }

    /// <summary>Bounds an expression of inputs and time, over the declared ranges and a span of time.</summary>
    public Interval RangeOf(Expr node, Interval time) => Interval.Of(node, time, ranges);

    /// <summary>A rewriter that replaces each input by its value.</summary>
    public Rewriter Folding(ImmutableArray<double> values) =>
        new((node, _) => node.Op == Op.State && Contains(node.Index) ? Expr.Number(values[node.Index - First]) : null);

    /// <summary>The model with each input set to its value.</summary>
    public Model ModelWith(ReadOnlySpan<double> values)
    {
        Model changed = model;
        for (int k = 0; k < Count; k++)
        {
            changed = changed.With(Declared[k].Name, values[k]);
        }

        return changed;
    }

    /// <summary>Refuses values outside the declared ranges, on which compiled code relies.</summary>
    public void RequireInRange(ReadOnlySpan<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, Count);
        for (int k = 0; k < values.Length; k++)
        {
            Interval range = ranges[First + k];
            if (!(values[k] >= range.Low && values[k] <= range.High && double.IsFinite(values[k])))
            {
                throw new ScenarioException(
                    Invariant($"'{Declared[k].Name}' must be a finite number from {range.Low} to {range.High}, ")
                        + Invariant($"not {values[k]}.")
                );
            }
        }
    }
}
