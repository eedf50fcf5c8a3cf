namespace Usbp.Controllers;

internal static class QueueExtensions
{
    /// <summary>Takes an item out from anywhere in a queue, and keeps the others in order.</summary>
    public static bool Remove<T>(this Queue<T> queue, T item)
        where T : class
    {
        if (queue.TryPeek(out var first) && first == item)
        {
            queue.Dequeue();
            return true;
        }

        var count = queue.Count;
        for (var i = 0; i < count; i++)
        {
            var next = queue.Dequeue();
            if (next != item)
            {
                queue.Enqueue(next);
            }
        }

        return queue.Count < count;
    }
}
