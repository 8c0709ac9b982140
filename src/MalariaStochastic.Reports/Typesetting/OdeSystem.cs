using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>The slope of one compartment, or of those elements of an array that have the same terms.</summary>
/// <param name="Variable">Such as S_h or S[p].</param>
/// <param name="Terms">The gains and then the losses, each with its sign.</param>
/// <param name="Indices">The variable's indices.</param>
internal sealed record Slope(Syntax Variable, (int Sign, Syntax Value)[] Terms, IndexValues[] Indices);

/// <summary>An index, and the positions in its dimension for which an equation holds.</summary>
internal sealed record IndexValues(string Name, Dimension Dimension, int[] Positions);

/// <summary>The ODE that a model's transitions imply, with arrays in indexed form. It leaves out rate rules.</summary>
internal static class OdeSystem
{
    public static IEnumerable<Slope> Slopes(Model model)
    {
        SlopeTerm[] terms = [.. new SlopeTerms(model).All().OrderByDescending(term => Math.Sign(term.Change))];
        List<int>[] termsOf = [.. model.Compartments.Select(_ => new List<int>())];
        foreach ((int k, SlopeTerm term) in terms.Index())
        {
            Array.ForEach(term.Compartments, i => termsOf[i].Add(k));
        }

        ArrayElement?[] elements = [.. model.Compartments.Select(c => model.Structure.ElementOf(c.Name))];
        HashSet<string> taken = [.. model.Names().Select(name => name.Split('[')[0])];
        foreach (var array in model.Counts().GroupBy(i => elements[i]?.Array ?? (object)i))
        {
            foreach (var group in array.GroupBy(i => string.Join(' ', termsOf[i])))
            {
                SlopeTerm[] own = [.. termsOf[group.First()].Select(k => terms[k])];
                bool isSingle = group.Count() == 1 && !own.Any(term => term.IsIndexed);
                if (elements[group.First()] is null || isSingle)
                {
                    yield return new(SyntaxTrees.Name(model.Compartments[group.First()].Name), Signed(own, []), []);
                    continue;
                }

                var indexed = (NamedArray)array.Key;
                string[] names = IndexNames(indexed, own, taken);
                Syntax variable = SyntaxTrees.Element(indexed.Name, names.Select(SyntaxTrees.Name));
                foreach (IndexValues[] indices in Boxes([.. group.Select(i => elements[i]!)], names))
                {
                    yield return new(variable, Signed(own, names), indices);
                }
            }
        }
    }

    private static (int Sign, Syntax Value)[] Signed(SlopeTerm[] terms, string[] indices) =>
        Array.ConvertAll(terms, term =>
            (Math.Sign(term.Change), SyntaxTrees.Times(Math.Abs(term.Change), term.Rate(indices)))
        );

    // The name that most of the terms' lines use, unless the model has it.
    private static string[] IndexNames(NamedArray array, SlopeTerm[] terms, HashSet<string> modelNames)
    {
        HashSet<string> taken = [.. modelNames];
        string[] names = new string[array.Dimensions.Length];
        for (int axis = 0; axis < names.Length; axis++)
        {
            IEnumerable<string> wanted = terms
                .AsEnumerable()
                .Reverse()
                .Select(term => term.IndexNames.ElementAtOrDefault(axis))
                .OfType<string>()
                .CountBy(name => name)
                .OrderByDescending(pair => pair.Value)
                .Select(pair => pair.Key)
                .Concat(["i", "j", "k"]);
            names[axis] = FreshNames.Claim(taken, wanted.FirstOrDefault(name => !taken.Contains(name), "i"));
        }

        return names;
    }

    // The elements as sets in which every combination of the indices occurs.
    private static IEnumerable<IndexValues[]> Boxes(ArrayElement[] elements, string[] names)
    {
        IndexValues[] box =
        [
            .. names.Select(
                (name, axis) =>
                    new IndexValues(
                        name,
                        elements[0].Array.Dimensions[axis],
                        [.. elements.Select(element => element.Positions[axis]).Distinct().Order()]
                    )
            ),
        ];
        if (box.Aggregate(1.0, (count, index) => count * index.Positions.Length) == elements.Length)
        {
            return [box];
        }

        int split = Array.FindIndex(box, index => index.Positions.Length > 1);
        return elements.GroupBy(element => element.Positions[split]).SelectMany(part => Boxes([.. part], names));
    }
}
