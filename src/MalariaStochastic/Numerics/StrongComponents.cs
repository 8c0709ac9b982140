namespace MalariaStochastic.Numerics;

/// <summary>The irreducible blocks of a square matrix, by Tarjan's algorithm (1972) without recursion.</summary>
internal static class StrongComponents
{
    /// <summary>
    /// The sets of rows that all read each other, directly or not, through entries that are not 0. Each set is in
    /// ascending order, and comes after every other set that it reads.
    /// </summary>
    public static List<int[]> Of(SparseMatrix matrix)
    {
        const int Unvisited = -1;
        const int Finished = int.MaxValue;
        int size = matrix.RowCount;
        SparsePattern pattern = matrix.Pattern;
        int[] nextSlot = [.. pattern.RowStarts];
        int[] number = [.. Enumerable.Repeat(Unvisited, size)];
        int[] lowestReached = new int[size];
        List<int> open = [];
        Stack<int> path = [];
        List<int[]> components = [];
        for (int root = 0; root < size; root++)
        {
            if (number[root] == Unvisited)
            {
                Enter(root);
            }

            while (path.TryPeek(out int row))
            {
                if (nextSlot[row] == pattern.RowStarts[row + 1])
                {
                    Leave(row);
                    continue;
                }

                int slot = nextSlot[row]++;
                int column = pattern.Columns[slot];
                if (column >= size || matrix.Values[slot] == 0)
                {
                    continue;
                }

                if (number[column] == Unvisited)
                {
                    Enter(column);
                }
                else
                {
                    lowestReached[row] = Math.Min(lowestReached[row], number[column]);
                }
            }
        }

        return components;

        // A row's number is its place among the open rows.
        void Enter(int row)
        {
            number[row] = open.Count;
            lowestReached[row] = open.Count;
            open.Add(row);
            path.Push(row);
        }

        void Leave(int row)
        {
            path.Pop();
            int first = number[row];
            if (lowestReached[row] < first)
            {
                int parent = path.Peek();
                lowestReached[parent] = Math.Min(lowestReached[parent], lowestReached[row]);
                return;
            }

            int[] members = [.. open[first..].Order()];
            open.RemoveRange(first, members.Length);
            components.Add(members);
            foreach (int member in members)
            {
                number[member] = Finished;
            }
        }
    }
}
