using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Compilation;

/// <summary>The transitions that make one and the same change, which to the counts are one transition.</summary>
internal sealed record Channel(ImmutableArray<Term> Change, ImmutableArray<int> Transitions);

internal static class Channels
{
    // The ordering below is quadratic, and only small models use it.
    private const int MaxOrdered = 400;

    /// <summary>The channels that can fire.</summary>
    public static ImmutableArray<Channel> Of(Dynamics dynamics) =>
        InOrder(
            Enumerable
                .Range(0, dynamics.Changes.Length)
                .Where(j => !dynamics.Rates[j].Is(0))
                .GroupBy(j =>
                    string.Join(' ', dynamics.Changes[j].Select(term => ((long)term.Compartment << 32) + term.Count))
                )
                .Select(group => new Channel(dynamics.Changes[group.First()], [.. group]))
        );

    /// <summary>Orders them so that neighbours' changes differ in few compartments.</summary>
    public static ImmutableArray<Channel> InOrder(IEnumerable<Channel> channels)
    {
        List<Channel> left = [.. channels];
        if (left.Count > MaxOrdered)
        {
            return [.. left];
        }

        List<Channel> ordered = [];
        for (ImmutableArray<Term> previous = []; left.Count > 0; previous = ordered[^1].Change)
        {
            ordered.Add(
                left.MinBy(channel => Difference(channel.Change, previous).Count - 0.6 * channel.Change.Length)!
            );
            left.Remove(ordered[^1]);
        }

        return [.. ordered];
    }

    /// <summary>One change less another.</summary>
    public static List<Term> Difference(ImmutableArray<Term> change, ImmutableArray<Term> other)
    {
        List<Term> terms = [.. change];
        foreach (Term term in other)
        {
            int found = terms.FindIndex(mine => mine.Compartment == term.Compartment);
            if (found < 0)
            {
                terms.Add(term with { Count = -term.Count });
            }
            else
            {
                terms[found] = term with { Count = terms[found].Count - term.Count };
            }
        }

        terms.RemoveAll(term => term.Count == 0);
        return terms;
    }
}
