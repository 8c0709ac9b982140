using System.Globalization;
using System.Text;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>Gives each name an SBML id: ASCII, and unique among all the kinds of thing in a model.</summary>
internal sealed class SbmlIds
{
    // In the order of Unicode, which has two sigmas.
    private const string GreekAlphabet =
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau "
        + "upsilon phi chi psi omega";

    private static readonly string[] Greek = GreekAlphabet.Split(' ');

    private readonly HashSet<string> taken = [];
    private readonly Dictionary<string, string> ids = [];

    public SbmlIds(Model model)
    {
        // A name that can be an id keeps it, whatever other names are spelt as.
        foreach (string name in model.Names().OrderBy(name => Spelt(name) != name))
        {
            ids[name] = Fresh(name);
        }
    }

    /// <summary>The id of one of the model's names. Any other name is an id already.</summary>
    public string this[string name] => ids.GetValueOrDefault(name, name);

    public string Fresh(string name) => FreshNames.Claim(taken, Spelt(name));

    private static string Spelt(string name)
    {
        string letters = name.TrimEnd(']').Normalize(NormalizationForm.FormKD);
        string id = string.Concat(letters.EnumerateRunes().Select(InAscii));
        return id is [] or [>= '0' and <= '9', ..] ? "_" + id : id;
    }

    private static string InAscii(Rune letter) =>
        letter.Value switch
        {
            >= 'α' and <= 'ω' => Greek[letter.Value - 'α'],
            >= 'Α' and <= 'Ω' => CultureInfo.InvariantCulture.TextInfo.ToTitleCase(Greek[letter.Value - 'Α']),
            _ when Rune.GetUnicodeCategory(letter) == UnicodeCategory.NonSpacingMark => "",
            _ when !Rune.IsLetterOrDigit(letter) => "_",
            _ => letter.IsAscii ? letter.ToString() : Invariant($"u{letter.Value:X4}"),
        };
}
