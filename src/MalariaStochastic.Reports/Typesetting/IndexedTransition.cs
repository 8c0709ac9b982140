using MalariaStochastic.Expressions;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>One compartment on one side of a transition, as it was written.</summary>
/// <param name="Count">How many individuals.</param>
/// <param name="Reference">Such as S[g + 1].</param>
/// <param name="Spelling">Its text without spaces, by which it is found on the other side.</param>
internal sealed record Participant(int Count, Syntax Reference, string Spelling);

/// <summary>The text of an indexed line of transitions, parsed. Loading has already found it sound.</summary>
internal sealed record IndexedTransition(List<Participant> Inputs, List<Participant> Outputs, Syntax Rate)
{
    public static IndexedTransition Parse(string text)
    {
        var tokens = new TokenReader(text);
        List<Participant> inputs = Side(tokens, "->");
        List<Participant> outputs = Side(tokens, "@");
        return new(inputs, outputs, new SyntaxReader(tokens).Read());
    }

    private static List<Participant> Side(TokenReader tokens, string end)
    {
        List<Participant> side = [];
        int count = 1;
        while (!tokens.TakeIf(end))
        {
            if (tokens.Next.Kind == TokenKind.Name)
            {
                int start = tokens.Next.Offset;
                Syntax reference = new SyntaxReader(tokens).ReadReference();
                side.Add(new(count, reference, string.Concat(tokens.Text[start..tokens.Next.Offset].Split())));
                count = 1;
            }
            else if (tokens.Take() is { Kind: TokenKind.Number } number)
            {
                count = (int)number.Number;
            }
        }

        return side;
    }
}
