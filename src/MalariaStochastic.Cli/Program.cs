using System.Text;
using MalariaStochastic.Cli;

Task<CancellationToken> interruption = Signals.Listen();
Console.OutputEncoding = new UTF8Encoding(false);
return Shell.Run(
    args,
    new(Console.Out, Console.Error) { IsInteractive = !Console.IsErrorRedirected, Interruption = interruption }
);
