using System.Text;

namespace MalariaStochastic.Cli.Output;

/// <summary>Standard output or standard error, either of which may be closed or lead to a full disk.</summary>
internal sealed class StandardStream : TextWriter
{
    private readonly TextWriter inner;
    private readonly Action<Exception> onFault;

    private StandardStream(TextWriter inner, Action<Exception> onFault)
    {
        this.inner = inner;
        this.onFault = onFault;
    }

    public override Encoding Encoding => inner.Encoding;

    /// <summary>A script may be waiting for what is printed here, so losing it is an error.</summary>
    public static TextWriter ForResults(TextWriter inner) => new StandardStream(inner, fault =>
        {
            string cause = fault is UnauthorizedAccessException ? "It is closed." : WriteFault.Cause(fault);
            throw new IOException($"cannot write to standard output: {cause}", fault);
        });

    /// <summary>Progress and warnings are not worth the results, and the report repeats the warnings.</summary>
    public static TextWriter ForMessages(TextWriter inner) => new StandardStream(inner, _ => { });

    public override void Write(char value) => Try(() => inner.Write(value));

    public override void Write(string? value) => Try(() => inner.Write(value));

    public override void Write(char[] buffer, int index, int count) => Try(() => inner.Write(buffer, index, count));

    // In one call, so that lines from two threads do not mix.
    public override void WriteLine(string? value) => Try(() => inner.WriteLine(value));

    public override void Flush() => Try(inner.Flush);

    private void Try(Action write)
    {
        try
        {
            write();
        }
        catch (Exception fault) when (WriteFault.Is(fault))
        {
            onFault(fault);
        }
    }
}
