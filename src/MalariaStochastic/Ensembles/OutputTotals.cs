using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles;

/// <summary>A sum of some of a path's outputs, which are given by their indices.</summary>
internal sealed record OutputTotal(string Name, ImmutableArray<int> Outputs)
{
    public double Of(ReadOnlySpan<double> outputs)
    {
        double sum = 0;
        foreach (int i in Outputs)
        {
            sum += outputs[i];
        }

        return sum;
    }
}

/// <summary>
/// What an ensemble of a model with arrays tallies after its outputs. The spread of a total does not follow from the
/// spreads of its parts, so each run's total is tallied. A model without arrays has none of these.
/// </summary>
/// <param name="Sums">The totals, which follow the outputs.</param>
/// <param name="Places">
/// The infected total of each place. These come last, and are tallied as 1 if zero, else as 0.
/// </param>
internal sealed record OutputTotals(ImmutableArray<OutputTotal> Sums, ImmutableArray<OutputTotal> Places)
{
    public const string InfectedHosts = "infected hosts";
    public const string InfectedVectors = "infected vectors";

    /// <summary>
    /// The most groups of a dimension that get a total each. More would not fit side by side in a report.
    /// </summary>
    public const int MaxStrata = 12;

    public int Count => Sums.Length + Places.Length;

    public static OutputTotals Of(Dynamics dynamics, EnsembleDetail detail)
    {
        Model model = dynamics.Model;
        ImmutableArray<Stratification> stratifications = Stratification.Of(model);
        return new(
            detail == EnsembleDetail.Paths ? [.. SumsOf(dynamics, stratifications)] : [],
            [
                .. stratifications
                    .Where(stratification => stratification.DividesVectors)
                    .SelectMany(stratification => stratification.Strata)
                    .Select(place => new OutputTotal(place.Label, place.Infected)),
            ]
        );
    }

    /// <summary>The name of the total of the infected hosts in one group, as "infected hosts[age=child]".</summary>
    public static string NameIn(Stratification stratification, Stratum stratum) =>
        $"{InfectedHosts}[{stratification.Dimension.Name}={stratum.Label}]";

    /// <summary>Fills the last <see cref="Count"/> values from the outputs before them.</summary>
    public void Append(Span<double> values)
    {
        int next = values.Length - Count;
        foreach (OutputTotal sum in Sums)
        {
            values[next++] = sum.Of(values);
        }

        foreach (OutputTotal place in Places)
        {
            values[next++] = place.Of(values) == 0 ? 1 : 0;
        }
    }

    private static List<OutputTotal> SumsOf(Dynamics dynamics, ImmutableArray<Stratification> stratifications)
    {
        Model model = dynamics.Model;
        ImmutableArray<string> names = dynamics.OutputNames;

        // Observed names are left out: the sum of a prevalence over places means nothing.
        int firstIncidence = names.Length - dynamics.Counters.Count;
        List<OutputTotal> arrays =
        [
            .. from output in Enumerable.Range(0, names.Length)
            where output < dynamics.CompartmentCount || output >= firstIncidence
            let element = model.Structure.ElementOf(names[output])
            where element is not null
            group output by element.Array.Name into elements
            select new OutputTotal(elements.Key, [.. elements]),
        ];
        if (arrays.Count == 0)
        {
            return [];
        }

        int[] infectedHosts = model.InfectedHosts();
        List<OutputTotal> sums =
        [
            new(InfectedHosts, [.. infectedHosts]),
            new(InfectedVectors, [.. model.Infected.Except(infectedHosts)]),
        ];
        sums.RemoveAll(sum => sum.Outputs.IsEmpty);
        sums.AddRange(arrays);
        foreach (Stratification groups in stratifications.Where(groups => groups.Strata.Length <= MaxStrata))
        {
            sums.AddRange(groups.Strata.Select(group => new OutputTotal(NameIn(groups, group), group.InfectedHosts)));
        }

        return sums;
    }
}
