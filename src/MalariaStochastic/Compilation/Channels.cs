using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Compilation;

/// <summary>The transitions that make the same change to the counts. A kernel fires them as one.</summary>
internal sealed record Channel(ImmutableArray<Term> Change, ImmutableArray<int> Transitions);

internal static class Channels
{
    // The ordering takes quadratic time, and only small models gain from it.
    private const int MaxOrdered = 400;

    // Among channels that are equally like the last, the ordering prefers the one that changes more compartments.
    private const double PreferenceForLongChanges = 0.6;

    /// <summary>The channels that can fire.</summary>
    public static ImmutableArray<Channel> Of(Dynamics dynamics)
    {
        IEnumerable<int> canFire = Enumerable.Range(0, dynamics.Changes.Length).Where(j => !dynamics.Rates[j].Is(0));
        var byChange = canFire.GroupBy(j => KeyOf(dynamics.Changes[j]));
        return InOrder(byChange.Select(group => new Channel(dynamics.Changes[group.First()], [.. group])));
    }

    /// <summary>
    /// Orders channels so that neighbours' changes differ in few compartments. A kernel needs one instruction for each
    /// such difference.
    /// </summary>
    public static ImmutableArray<Channel> InOrder(IEnumerable<Channel> channels)
    {
        List<Channel> left = [.. channels];
        if (left.Count > MaxOrdered)
        {
            return [.. left];
        }

        List<Channel> ordered = [];
        while (left.Count > 0)
        {
            ImmutableArray<Term> previous = ordered.Count > 0 ? ordered[^1].Change : [];
            Channel next = left.MinBy(channel =>
                Difference(channel.Change, previous).Count - (PreferenceForLongChanges * channel.Change.Length)
            )!;
            ordered.Add(next);
            left.Remove(next);
        }

        return [.. ordered];
    }

    /// <summary>One change minus another.</summary>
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

    private static string KeyOf(ImmutableArray<Term> change) =>
        string.Join(' ', change.Select(term => ((long)term.Compartment << 32) + term.Count));
}
