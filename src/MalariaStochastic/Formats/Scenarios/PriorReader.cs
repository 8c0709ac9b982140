using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads [priors].</summary>
internal static class PriorReader
{
    /// <summary>Takes a prior away from one element of an array, or one that is inherited.</summary>
    public const string None = "none";

    /// <param name="entries">The section.</param>
    /// <param name="scope">The scenario's names.</param>
    /// <param name="model">A model that has the parameters.</param>
    public static ImmutableArray<Prior> Read(IReadOnlyList<TomlValue> entries, Scope scope, Model model)
    {
        if (entries.Count == 0)
        {
            return [];
        }

        foreach (TomlValue entry in entries)
        {
            RequireParameter(entry, scope, model);
        }

        double[] parameters = model.ParameterValues();
        TomlValue[] uncertain = [.. entries.Where(entry => entry.Content is not None)];
        HashSet<string> names = [.. uncertain.Select(entry => entry.Key)];
        List<Prior> priors = [];
        foreach (TomlValue entry in uncertain)
        {
            DistributionFormula written = DistributionCall.ReadContinuous(entry, scope, "a prior");
            RequireIndependent(entry, written, names, model);
            priors.Add(Prior.Of(entry.Key, written, parameters, entry.Place));
        }

        return [.. priors];
    }

    private static void RequireParameter(TomlValue entry, Scope scope, Model model)
    {
        Expr? named = scope.Values.GetValueOrDefault(entry.Key);
        string? advice = named?.Op switch
        {
            Op.Parameter => null,
            Op.State => " For an uncertain initial count, give a parameter the prior, and write round(...) of it in "
                + "[initial].",
            null => Spelling.Hint(entry.Key, model.Parameters.Select(parameter => parameter.Name))
                + " Declare it in [parameters] too, with the value to use when there are no draws.",
            _ => " Give one to a parameter that it is defined from.",
        };
        if (advice is not null)
        {
            throw new ScenarioException(
                $"'{entry.Key}' cannot have a prior, because it is not a parameter.{advice}",
                entry.KeyPlace
            );
        }
    }

    // A prior may read its own parameter, which lets one line centre a whole array on the values in a file.
    private static void RequireIndependent(
        TomlValue entry,
        DistributionFormula written,
        HashSet<string> uncertain,
        Model model
    )
    {
        Rewriter fold = model.Folding(p =>
            model.Parameters[p].Name is var name && name != entry.Key && uncertain.Contains(name)
                ? Expr.Parameter(p, name)
                : null
        );
        IEnumerable<Expr> parts = written.Arguments.SelectMany(argument => fold.Rewrite(argument).Parts());
        if (parts.FirstOrDefault(part => part.Op == Op.Parameter) is { } other)
        {
            throw entry.Error(
                $"the prior of '{entry.Key}' depends on '{other.Name}', which has a prior too. Priors are independent, "
                    + $"so define '{entry.Key}' in [parameters] from '{other.Name}' and a new uncertain factor."
            );
        }
    }
}
