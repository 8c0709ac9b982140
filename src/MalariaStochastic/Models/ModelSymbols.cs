using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>
/// The symbols of one model's names. Names that would look alike, as beta0 and beta_0 would, stay as they were written.
/// </summary>
internal sealed class ModelSymbols
{
    private readonly HashSet<string> stems;
    private readonly HashSet<string> ambiguousStems;

    private ModelSymbols(HashSet<string> stems, HashSet<string> ambiguousStems)
    {
        this.stems = stems;
        this.ambiguousStems = ambiguousStems;
    }

    public static ModelSymbols None { get; } = new([], []);

    public static ModelSymbols For(Model model) => For(model.Names().Concat(model.Incidence.Select(i => i.Name)));

    public static ModelSymbols For(IEnumerable<string> names)
    {
        HashSet<string> stems = [];
        HashSet<string> ambiguous = [];
        Dictionary<(string, string), string> stemOfSymbol = [];
        foreach (string name in names)
        {
            string stem = StemOf(name);
            stems.Add(stem);
            MathSymbol symbol = MathSymbol.Of(name);
            (string, string) look = (symbol.Base, symbol.Subscript);
            if (!stemOfSymbol.TryAdd(look, stem) && stemOfSymbol[look] != stem)
            {
                ambiguous.Add(stem);
                ambiguous.Add(stemOfSymbol[look]);
            }
        }

        return new(stems, ambiguous);
    }

    /// <summary>True for a name of the model, for an array's name, and for an array's name with any index.</summary>
    public bool Contains(string name) => stems.Contains(StemOf(name));

    public MathSymbol Of(string name) =>
        ambiguousStems.Contains(StemOf(name)) ? MathSymbol.Word(name) : MathSymbol.Of(name);

    private static string StemOf(string name) => name.Split('[', 2)[0];
}
