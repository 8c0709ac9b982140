using System.Text;
using MalariaStochastic.Cli;
using MalariaStochastic.Cli.Output;

Task<CancellationToken> interruption = Signals.Listen();
Console.OutputEncoding = new UTF8Encoding(false);
string? stackTraceSetting = Environment.GetEnvironmentVariable(Shell.StackTraceVariable);
var terminal = new Terminal(StandardStream.ForResults(Console.Out), StandardStream.ForMessages(Console.Error))
{
    IsInteractive = !Console.IsErrorRedirected,
    ShowsStackTraces = stackTraceSetting is not (null or "" or "0"),
    Interruption = interruption,
};
return Shell.Run(args, terminal);

/// <summary>Without this, ASP.NET Core would make the class public.</summary>
internal sealed partial class Program;
