using MalariaStochastic.Expressions.Arrays;
using static System.FormattableString;

namespace MalariaStochastic.Expressions;

/// <summary>
/// Resolves the names in an expression's syntax. Without indices it builds the tree exactly as written. With them it
/// also works out what they decide: an 'if' on indices keeps one branch, and a sum becomes a balanced tree of its
/// terms, without those that are zero whatever the parameters are.
/// </summary>
internal sealed class ExpressionBinder
{
    // Reaching another definition takes several calls, so it counts for more than one level of nesting.
    private const int NestingOfDefinition = 4;
    private const int MaxNesting = ExpressionParser.MaxDepth + 100;

    private readonly TokenReader tokens;
    private readonly Scope scope;
    private readonly string? constantRole;

    // True inside an index, a filter or a dimension's size, where parameters stand for their values.
    private bool needsNumber;

    public ExpressionBinder(TokenReader tokens, Scope scope, string? constantRole = null)
    {
        this.tokens = tokens;
        this.scope = scope;
        this.constantRole = constantRole;
        Indices = new(tokens, scope, this);
    }

    public IndexResolver Indices { get; }

    public Expr Bind(Syntax syntax, IndexBinding? indices) => Visit(syntax, indices).ToExpr();

    /// <summary>The value of an index, a filter or a size. The parameters that it reads become fixed.</summary>
    public double Evaluate(Syntax syntax, IndexBinding? indices)
    {
        bool neededBefore = needsNumber;
        needsNumber = true;
        double value = Visit(syntax, indices).Number;
        needsNumber = neededBefore;
        return value;
    }

    private Operand Visit(Syntax syntax, IndexBinding? indices)
    {
        if (syntax is NumberSyntax number)
        {
            return new(number.Value);
        }

        scope.Expansion.Nesting++;
        if (scope.Expansion.Nesting > MaxNesting)
        {
            throw SyntaxReader.TooDeep(tokens, syntax.At);
        }

        Operand result = syntax switch
        {
            NameSyntax name => VisitName(name, indices),
            OperationSyntax operation => VisitOperation(operation.Op, operation.Operands, indices),
            ElementSyntax element => ValueOf(Indices.FullName(element, indices), element.At, indices),
            CallSyntax call => VisitCall(call, indices),
            SumSyntax sum => VisitSum(sum, indices),
            _ => throw tokens.Error("a label can only be an index, or be compared with one.", syntax.At, indices),
        };
        scope.Expansion.Nesting--;
        if (result.Tree is { } tree)
        {
            RequireWithinLimits(tree, syntax.At);
        }

        return result;
    }

    private Operand VisitName(NameSyntax name, IndexBinding? indices)
    {
        if (indices?.Find(name.Name) is not { } index)
        {
            return ValueOf(name.Name, name.At, indices);
        }

        if (!needsNumber && scope.Arrays!.Declares(name.Name))
        {
            throw tokens.Error(
                $"'{name.Name}' is both an index and a name in the model. Give the index another name.",
                name.At
            );
        }

        return index.Compartment is { } compartment ? ValueOf(compartment, name.At, indices) : new(index.Position);
    }

    private Operand ValueOf(string name, Token at, IndexBinding? indices)
    {
        if (needsNumber)
        {
            return new(FixedValueOf(name, at, indices));
        }

        // So that 'if(k < stages, E[k + 1], I)' keeps one branch. A new size expands the arrays again.
        if (indices is not null && scope.Arrays!.SizeValue(name) is { } size)
        {
            return new(size);
        }

        Expr value = scope.Values.GetValueOrDefault(name) ?? BuiltInValue(name, at, indices);
        if (constantRole is not null && (value.UsesState || value.UsesTime))
        {
            throw tokens.Error($"{constantRole} cannot depend on '{name}', which changes during a run.", at, indices);
        }

        return Operand.Of(value);
    }

    private double FixedValueOf(string name, Token at, IndexBinding? indices)
    {
        scope.Expansion.Nesting += NestingOfDefinition;
        double? value = scope.Arrays?.FixValue(name);
        scope.Expansion.Nesting -= NestingOfDefinition;
        if (value is not null)
        {
            return value.Value;
        }

        bool isElement = name.EndsWith(']');
        bool isScalar = scope.Arrays?.Declares(name) == true && scope.Arrays.FindArray(name) is null;
        if (isElement || isScalar || name == "t")
        {
            throw CannotFix(name, at, indices);
        }

        return BuiltInValue(name, at, indices).Value;
    }

    private ScenarioException CannotFix(string name, Token at, IndexBinding? indices) =>
        tokens.Error(
            $"an index, a filter or a dimension cannot depend on '{name}', which changes during a run.",
            at,
            indices
        );

    private Expr BuiltInValue(string name, Token at, IndexBinding? indices) =>
        name switch
        {
            "t" => Expr.Time,
            "pi" or "π" when scope.Arrays?.Declares(name) != true => Expr.Number(Math.PI),
            _ => throw tokens.Error(UnknownNames.Value(name, scope), at, indices),
        };

    private Operand VisitOperation(Op op, Syntax[] operands, IndexBinding? indices)
    {
        bool simplifies = indices is not null || needsNumber;
        if (op is >= Op.Less and <= Op.NotEqual && indices is not null)
        {
            if (Indices.CompareLabels(op, operands[0], operands[1], indices, needsNumber) is { } truth)
            {
                return new(truth);
            }
        }

        Operand first = Visit(operands[0], indices);
        if (first.IsNumber && simplifies)
        {
            // What is skipped may hold an index that is out of range, as in 'if(k > 1, E[k - 1], 0)'.
            switch (op)
            {
                case Op.If:
                    return Visit(operands[first.Number != 0 ? 1 : 2], indices);
                case Op.Multiply or Op.And when first.Number == 0:
                    return new(0);
                case Op.Or when first.Number != 0:
                    return new(1);
            }
        }

        if (operands.Length == 1)
        {
            return first.IsNumber && (simplifies || op == Op.Negate)
                ? new(Arithmetic.Apply(op, first.Number, 0))
                : Operand.Of(Expr.Node(op, first.ToExpr()));
        }

        if (op == Op.If)
        {
            return Operand.Of(Expr.Node(op, first.ToExpr(), Bind(operands[1], indices), Bind(operands[2], indices)));
        }

        // Only min and max have more than two.
        Operand result = first;
        for (int i = 1; i < operands.Length; i++)
        {
            result = Join(op, result, Visit(operands[i], indices), simplifies);
        }

        return result;
    }

    private static Operand Join(Op op, Operand left, Operand right, bool simplifies)
    {
        if (!simplifies)
        {
            return Operand.Of(Expr.Node(op, left.ToExpr(), right.ToExpr()));
        }

        return left.IsNumber && right.IsNumber
            ? new(Arithmetic.Apply(op, left.Number, right.Number))
            : Operand.Of(Expr.Apply(op, left.ToExpr(), right.ToExpr()));
    }

    private Operand VisitCall(CallSyntax call, IndexBinding? indices)
    {
        string name = call.Callee is NameSyntax ? call.At.Text : Indices.FullName(call.Callee, indices);
        if (scope.Tables.TryGetValue(name, out TimeTable? table))
        {
            RequireArguments(call, 1, takesMore: false);
            return needsNumber
                ? throw CannotFix(name, call.At, indices)
                : Operand.Of(Expr.Lookup(table, Bind(call.Arguments[0], indices)));
        }

        if (call.Function is { } function)
        {
            RequireArguments(call, function.Arguments, takesMore: function.Op is Op.Min or Op.Max);
            return VisitOperation(function.Op, call.Arguments, indices);
        }

        throw needsNumber && scope.Arrays?.Declares(call.At.Text) == true
            ? CannotFix(name, call.At, indices)
            : tokens.Error(UnknownNames.Function(name, scope), call.At, indices);
    }

    private void RequireArguments(CallSyntax call, int wanted, bool takesMore)
    {
        int given = call.Arguments.Length;
        if (takesMore ? given >= wanted : given == wanted)
        {
            return;
        }

        string count = Invariant($"{wanted}{(takesMore ? " or more" : "")} argument{(wanted > 1 ? "s" : "")}");
        throw tokens.Error(Invariant($"'{call.At.Text}' takes {count}, not {given}."), call.At);
    }

    private Operand VisitSum(SumSyntax sum, IndexBinding? indices)
    {
        IEnumerable<IndexBinding> outerUsed = (indices?.InOrder() ?? []).Where(index => sum.Names.Contains(index.Name));
        string outer = string.Join(
            ',',
            outerUsed.Select(index => $"{index.Name},{index.Dimension.Name},{index.Compartment ?? index.Label}")
        );
        var key = (sum, outer, needsNumber ? "a number" : constantRole);
        if (!scope.Expansion.Sums.TryGetValue(key, out Expr? total))
        {
            total = Expr.Sum(Terms(sum, indices));
            scope.Expansion.Sums[key] = total;
        }

        return Operand.Of(total);
    }

    private List<Expr> Terms(SumSyntax sum, IndexBinding? indices)
    {
        List<Expr> terms = [];
        foreach (IndexBinding? inner in Indices.Combinations(sum.Ranges, sum.Filter, indices))
        {
            Operand term = Visit(sum.Term, inner);
            if (term is { IsNumber: true, Number: 0 })
            {
                continue;
            }

            terms.Add(term.ToExpr());
            scope.Expansion.Terms++;
            if (scope.Expansion.Terms > ExpansionState.MaxTerms)
            {
                throw tokens.Error(
                    Invariant($"the sums have more than {ExpansionState.MaxTerms:N0} terms, which is the limit. ")
                        + "Leave out those that are zero with a filter, as in sum(q in place if abs(p - q) == 1, ...).",
                    sum.At
                );
            }
        }

        return terms;
    }

    private void RequireWithinLimits(Expr node, Token at)
    {
        if (node.Depth > ExpressionParser.MaxDepth)
        {
            throw SyntaxReader.TooDeep(tokens, at);
        }

        if (node.Size > ExpressionParser.MaxSize)
        {
            throw tokens.Error(
                "with its derived names written out, this expression has more than "
                    + Invariant($"{ExpressionParser.MaxSize:N0} parts, which is the limit."),
                at
            );
        }
    }

    /// <summary>
    /// A tree or a plain number. Filters are evaluated millions of times, and numbers allocate nothing.
    /// </summary>
    private readonly record struct Operand(double Number, Expr? Tree = null)
    {
        public bool IsNumber => Tree is null;

        public static Operand Of(Expr tree) => tree.Op == Op.Number ? new(tree.Value) : new(0, tree);

        public Expr ToExpr() => Tree ?? Expr.Number(Number);
    }
}
