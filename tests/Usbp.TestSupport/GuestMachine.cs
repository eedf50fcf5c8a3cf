using System.Collections.Concurrent;
using System.Globalization;
using System.Net.Sockets;
using System.Text;
using System.Threading.Channels;

namespace Usbp.TestSupport;

/// <summary>One run of QEMU, and the channel to tests/guest/agent.py inside it.</summary>
internal sealed class GuestMachine : IAsyncDisposable
{
    private readonly ConcurrentDictionary<int, TaskCompletionSource<GuestResult>> _pending = new();
    private readonly Channel<string> _requests = Channel.CreateUnbounded<string>();
    private readonly Socket _listener = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private readonly ChildProcess _qemu;
    private readonly Task _ended;
    private int _lastId;

    public GuestMachine(string stateFolder, int portSlots)
    {
        var cache = GuestFiles.Cache;
        _listener.Bind(new UnixDomainSocketEndPoint(Path.Combine(stateFolder, "channel")));
        _listener.Listen();
        _qemu = ChildProcess.Start("bash", GuestFiles.Script("boot"), cache, stateFolder, portSlots.ToString(CultureInfo.InvariantCulture));
        _ended = _qemu.WaitForExitAsync(Timeout.InfiniteTimeSpan);
        Booted = AnswerAsync(0);
        _ = Task.Run(ServeAsync);
    }

    public Task Booted { get; }

    /// <summary>What QEMU and the kernel's console have printed.</summary>
    public string Console => _qemu.Output;

    public (int Id, Task<GuestResult> Answer) Send(string verb, string payload = "")
    {
        var id = Interlocked.Increment(ref _lastId);
        var answer = AnswerAsync(id);
        _requests.Writer.TryWrite($"{id} {verb} {Convert.ToBase64String(Encoding.UTF8.GetBytes(payload))}\n");
        return (id, answer);
    }

    public void Kill(int id) => _requests.Writer.TryWrite($"{id} kill \n");

    public async ValueTask DisposeAsync()
    {
        using (_qemu)
        using (_listener)
        {
            _requests.Writer.TryComplete();
            _qemu.StandardInput.Close();
            await _ended.WaitAsync(Wait.Patience);
        }
    }

    private async Task<GuestResult> AnswerAsync(int id)
    {
        var answer = _pending[id] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        await Task.WhenAny(answer.Task, _ended);
        _pending.TryRemove(id, out _);
        return answer.Task.IsCompleted ? await answer.Task : throw new GuestException($"The guest has stopped. Its console:\n{Console}");
    }

    // The channel breaks only when QEMU ends, which AnswerAsync reports to everyone who waits.
    private async Task ServeAsync()
    {
        await using var channel = new NetworkStream(await _listener.AcceptAsync(), ownsSocket: true);
        using var reader = new StreamReader(channel);
        while (await reader.ReadLineAsync() is { } line)
        {
            var fields = line.Split(' ');
            var id = int.Parse(fields[0], CultureInfo.InvariantCulture);
            if (id == 0)
            {
                _ = WriteRequestsAsync(channel);
            }

            if (_pending.TryGetValue(id, out var answer))
            {
                answer.SetResult(new(int.Parse(fields[1], CultureInfo.InvariantCulture), Encoding.UTF8.GetString(Convert.FromBase64String(fields[2]))));
            }
        }
    }

    private async Task WriteRequestsAsync(Stream channel)
    {
        await foreach (var request in _requests.Reader.ReadAllAsync())
        {
            await channel.WriteAsync(Encoding.ASCII.GetBytes(request));
        }
    }
}
